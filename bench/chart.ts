const ROW = 24;
const PANEL = 230;
const LABELS = 150;

/** Bars of calls a second, one panel a workload. */
export function chart(panels: Record<string, Record<string, number>>): string {
  const names = Object.keys(Object.values(panels)[0]!);
  const top = (index: number) => 52 + index * ROW;
  const parts = names.map(
    (name, index) => `<text x="${LABELS - 10}" y="${top(index) + 13}" text-anchor="end">${name}</text>`,
  );
  Object.entries(panels).forEach(([title, values], column) => {
    const left = LABELS + column * PANEL;
    parts.push(`<text x="${left}" y="42" font-weight="700">${title}</text>`);
    names.forEach((name, index) => {
      const width = Math.round((values[name]! / Math.max(...Object.values(values))) * (PANEL - 65));
      const fill = name.startsWith("ours") ? "#4f46e5" : name.startsWith("bare") ? "#d5d8e2" : "#8b91a5";
      parts.push(`<rect x="${left}" y="${top(index)}" width="${width}" height="17" rx="2" fill="${fill}"/>`);
      parts.push(
        `<text x="${left + width + 5}" y="${top(index) + 13}">${Math.round(values[name]!).toLocaleString("en")}</text>`,
      );
    });
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${LABELS + 3 * PANEL} ${top(names.length) + 8}" font-family="system-ui, sans-serif" font-size="13" fill="#1c1f2b">
<rect width="100%" height="100%" fill="#fff"/>
<text x="${LABELS}" y="19" fill="#656b80">Calls a second; longer is better. The bare servers validate nothing.</text>
${parts.join("\n")}
</svg>
`;
}
