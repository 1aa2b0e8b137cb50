import { readFileSync } from 'node:fs';

export const picture = () => readFileSync('public/icon-512.png');

/** Thirty seconds of a test pattern. */
export const video = () => readFileSync('test/browser/fixtures/count.webm');

/** Silence, at 96 kB a second. */
export function sound(seconds) {
  const bytes = Buffer.alloc(44 + 96_000 * seconds);
  bytes.write('RIFF....WAVEfmt ');
  bytes.write('data', 36);

  const fields = {
    4: bytes.length - 8,
    16: 16,
    20: 0x10001,
    24: 48_000,
    28: 96_000,
    32: 0x100002,
    40: bytes.length - 44,
  };
  for (const [offset, value] of Object.entries(fields)) {
    bytes.writeUInt32LE(value, Number(offset));
  }

  return bytes;
}

/** A page for each line. */
export function pdf(lines) {
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    `<< /Type /Pages /Count ${lines.length} /Kids [${lines.map((_, index) => `${4 + 2 * index} 0 R`).join(' ')}] >>`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>',
    ...lines.flatMap((line, index) => {
      const drawing = `BT /F 32 Tf 60 740 Td (${line}) Tj ET`;
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F 3 0 R >> >> /Contents ${5 + 2 * index} 0 R >>`,
        `<< /Length ${drawing.length} >>\nstream\n${drawing}\nendstream`,
      ];
    }),
  ];

  let body = '%PDF-1.4\n';
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, '0')} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }

  return `${body}${table}trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`;
}
