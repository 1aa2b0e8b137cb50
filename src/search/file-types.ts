import type { Entry } from '../vault/index.ts';

const EXTENSIONS = {
  picture: 'arw avif bmp cr2 dng gif heic heif ico jpeg jpg nef png psd svg tif tiff webp',
  video: '3gp avi m4v mkv mov mp4 mpg ogv webm wmv',
  audio: 'aac aiff flac m4a mp3 ogg opus wav wma',
  document: 'doc docx epub key markdown md odp odt pages pdf ppt pptx rtf txt',
  table: 'csv jsonl ndjson numbers ods tsv xls xlsx',
  archive: '7z bz2 dmg gz iso rar tar tgz xz zip zst',
  code: 'c cpp cs css go h html java js json jsx kt mjs php py rb rs s sh sql swift toml ts tsx xml yaml yml',
};

const GROUPS = ['picture', 'video', 'audio', 'document', 'table', 'archive', 'code'] as const;

export type FileType = (typeof GROUPS)[number] | 'folder' | 'link' | 'other';

const BY_EXTENSION = new Map(
  GROUPS.flatMap((type) => EXTENSIONS[type].split(' ').map((each) => [each, type] as const)),
);

/** In lower case. Empty where there is none. */
export function extensionOf(name: string): string {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? name.slice(dot + 1).toLowerCase() : '';
}

export function typeOf({ name, kind }: Pick<Entry, 'name' | 'kind'>): FileType {
  if (kind !== 'file') {
    return kind === 'folder' ? 'folder' : 'link';
  }

  return BY_EXTENSION.get(extensionOf(name)) ?? 'other';
}
