/** The `holdfast` entry point. What is exported here is kept in every later release. */

import './search/index.ts';

export type { Role, Standing } from './access/index.ts';
export { type ErrorCode, HoldfastError } from './errors/index.ts';
export {
  createLink,
  type LinkInfo,
  type LinkOptions,
  listLinks,
  openLink,
  publish,
  revokeLink,
  type SharedFile,
  type SharedFiles,
} from './links/index.ts';
export {
  exportVault,
  type ImportResult,
  importVault,
  type Mirror,
  type MirrorOptions,
  type MirrorResult,
  type OpenMirror,
  openMirror,
  recoverFromMirror,
  type S3Options,
  s3Mirror,
  serverMirror,
  syncMirror,
} from './mirrors/index.ts';
export { memoryStorage, type Storage } from './storage/index.ts';
export { recover, type SyncResult, sync } from './sync/index.ts';
export type { MergePart, TextEncoding, TextMerge } from './text/index.ts';
export {
  type AddProgress,
  type AddResult,
  type Authority,
  type Conflict,
  type ConflictReader,
  type ConflictSide,
  Device,
  type Draft,
  type Entry,
  type Facts,
  type Field,
  type FieldValue,
  type FileContent,
  type FileHandle,
  type FileVersion,
  type Fork,
  type FreedSpace,
  type MemberInfo,
  type NewEntry,
  type Op,
  type PathEntry,
  type Progress,
  type RecoveryOptions,
  type Resolution,
  type Resolver,
  type SearchOptions,
  type SearchResult,
  type Snippet,
  type TaskOptions,
  type TrashEntry,
  type Vault,
  type Verdict,
  type Version,
} from './vault/index.ts';
