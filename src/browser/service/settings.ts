/** The app's settings, sealed, a row for each. */

import * as v from 'valibot';
import { coreOf, type Device } from '../../vault/index.ts';

const TABLE = 'settings';

const settingsSchema = v.object({
  /** Null means the server that the app came from. */
  server: v.optional(v.nullable(v.string()), null),
  /** STUN and TURN servers, as they were typed. */
  iceServers: v.optional(v.string(), ''),
  /** Zero means never. */
  idleMinutes: v.optional(v.number(), 0),
  staysUnlocked: v.optional(v.boolean(), false),
  /** The recovery words have been on screen, so somebody may have them, confirmed or not. */
  hasShownKit: v.optional(v.boolean(), false),
});

export type Settings = v.InferOutput<typeof settingsSchema>;

export async function readSettings(device: Device): Promise<Settings> {
  const rows = await coreOf(device).local.list(TABLE, v.tuple([v.string(), v.unknown()]));
  return v.parse(settingsSchema, Object.fromEntries(rows.values()));
}

/** Every tab is told. */
export async function writeSetting<Name extends keyof Settings>(
  device: Device,
  name: Name,
  value: Settings[Name],
): Promise<void> {
  await coreOf(device).local.put(TABLE, name.toLowerCase(), [name, value]);
  coreOf(device).changes.emit();
}
