import { transferHandlers } from 'comlink';
import * as v from 'valibot';
import { ERROR_CODES, HoldfastError } from '../errors/index.ts';

const thrownSchema = v.object({ value: v.instance(HoldfastError) });
const carriedSchema = v.object({ code: v.picklist(ERROR_CODES), message: v.string() });

/** Comlink drops an error's code. Both threads call this so that it survives. */
export function carryErrorCodes(): void {
  const standard = transferHandlers.get('throw');
  if (!standard) {
    return;
  }

  transferHandlers.set('throw', {
    canHandle: standard.canHandle,
    serialize: (thrown) =>
      v.is(thrownSchema, thrown)
        ? [{ code: thrown.value.code, message: thrown.value.message }, []]
        : standard.serialize(thrown),

    deserialize(carried) {
      if (v.is(carriedSchema, carried)) {
        throw new HoldfastError(carried.code, carried.message);
      }

      return standard.deserialize(carried);
    },
  });
}
