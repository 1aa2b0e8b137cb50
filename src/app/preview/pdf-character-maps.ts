/** For Chinese, Japanese and Korean text whose fonts a PDF does not hold. One file, so the app caches one and not 168. */

export const CHARACTER_MAPS = import.meta.glob<string>('/node_modules/pdfjs-dist/cmaps/*.bcmap', {
  query: '?inline',
  import: 'default',
  eager: true,
  exhaustive: true,
});
