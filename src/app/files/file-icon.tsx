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
import type { Entry } from '../../vault/index.ts';

const KINDS: readonly (readonly [string, LucideIcon, string])[] = [
  ['Picture', FileImage, 'avif bmp gif heic jpeg jpg png svg tif tiff webp'],
  ['Video', FilePlay, 'avi m4v mkv mov mp4 ogv webm'],
  ['Audio', FileMusic, 'aac flac m4a mp3 ogg opus wav'],
  ['Document', FileText, 'doc docx epub markdown md odt pdf rtf txt'],
  ['Table', FileSpreadsheet, 'csv ods tsv xls xlsx'],
  ['Archive', FileArchive, '7z bz2 gz rar tar xz zip zst'],
  ['Code', FileCode, 'c cpp css go h html java js json py rb rs s sh ts tsx xml yaml yml'],
];

const BY_EXTENSION = new Map(
  KINDS.flatMap(([label, icon, extensions]) => extensions.split(' ').map((each) => [each, { label, icon }] as const)),
);

export function kindOf({ name, kind }: Pick<Entry, 'name' | 'kind'>): { label: string; icon: LucideIcon } {
  if (kind !== 'file') {
    return kind === 'folder' ? { label: 'Folder', icon: Folder } : { label: 'Link', icon: FileSymlink };
  }

  return BY_EXTENSION.get(/.\.([^.]+)$/.exec(name)?.[1]?.toLowerCase() ?? '') ?? { label: 'File', icon: File };
}

export function FileIcon({ entry }: { entry: Pick<Entry, 'name' | 'kind'> }): JSX.Element {
  const Icon = kindOf(entry).icon;
  return <Icon class={entry.kind === 'folder' ? 'file-icon folder' : 'file-icon'} />;
}
