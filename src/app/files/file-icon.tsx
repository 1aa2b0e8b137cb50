import {
  File,
  FileArchive,
  FileCode,
  FileImage,
  FileMusic,
  FilePlay,
  FileSpreadsheet,
  FileSymlink,
  FileText,
  Folder,
  type LucideIcon,
} from 'lucide-preact';
import type { JSX } from 'preact';
import { type FileType, typeOf } from '../../search/file-types.ts';
import type { Entry } from '../../vault/index.ts';

export const TYPES: Record<FileType, { label: string; plural: string; icon: LucideIcon }> = {
  picture: { label: 'Picture', plural: 'Pictures', icon: FileImage },
  video: { label: 'Video', plural: 'Videos', icon: FilePlay },
  audio: { label: 'Audio', plural: 'Audio', icon: FileMusic },
  document: { label: 'Document', plural: 'Documents', icon: FileText },
  table: { label: 'Table', plural: 'Tables', icon: FileSpreadsheet },
  archive: { label: 'Archive', plural: 'Archives', icon: FileArchive },
  code: { label: 'Code', plural: 'Code', icon: FileCode },
  folder: { label: 'Folder', plural: 'Folders', icon: Folder },
  link: { label: 'Link', plural: 'Links', icon: FileSymlink },
  other: { label: 'File', plural: 'Other', icon: File },
};

export function FileIcon({ entry }: { entry: Pick<Entry, 'name' | 'kind'> }): JSX.Element {
  const Icon = TYPES[typeOf(entry)].icon;
  return <Icon class={entry.kind === 'folder' ? 'file-icon folder' : 'file-icon'} />;
}
