/** Each row's ratio as a share of its target, so that a bar that crosses the line is a miss. */

const [WIDTH, LABELS, ROW, TOP] = [720, 130, 20, 34];
const [LEAST, MOST] = [1 / 8, 4];

const xOf = (share) =>
  LABELS +
  ((WIDTH - LABELS - 70) * Math.log(Math.min(MOST, Math.max(LEAST * 1.05, share)) / LEAST)) / Math.log(MOST / LEAST);

export function chartOf(results) {
  const rows = results.filter(({ target }) => target);
  const height = TOP + ROW * rows.length + 8;

  const bars = rows.map(({ name, ratio, target }, index) => {
    const [y, x] = [TOP + ROW * index, xOf(ratio / target).toFixed(1)];
    return [
      `<text x="${LABELS - 8}" y="${y + 11}" text-anchor="end">${name}</text>`,
      `<rect x="${LABELS}" y="${y}" width="${(x - LABELS).toFixed(1)}" height="14" rx="2" fill="${ratio <= target ? '#0e7479' : '#b4451f'}"/>`,
      `<text x="${WIDTH - 12}" y="${y + 11}" text-anchor="end">${Math.round((100 * ratio) / target)}%</text>`,
    ].join('');
  });

  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="system-ui, sans-serif" font-size="12" fill="#1c2326">
<title>Each benchmark as a share of its target, on a logarithmic scale. Shorter is better.</title>
<rect width="100%" height="100%" fill="#fff"/>
${bars.join('\n')}
<path d="M${xOf(1).toFixed(1)} ${TOP - 8}V${height - 6}" stroke="#1c2326" stroke-dasharray="3 3"/>
<text x="${xOf(1).toFixed(1)}" y="${TOP - 14}" text-anchor="middle">target</text>
<text x="${LABELS}" y="${TOP - 14}">Shorter is better</text>
</svg>
`;
}
