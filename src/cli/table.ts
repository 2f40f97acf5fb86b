export type Row = (string | number | undefined)[];

/** A table without rows is left out, and so is a column without values. */
export function table(heads: string[], rows: Row[]): string[] {
  if (rows.length === 0) return [];
  const columns = heads
    .map((head, index) => [head, ...rows.map((row) => String(row[index] ?? ''))])
    .filter((column) => column.slice(1).some((cell) => cell !== ''))
    .map((column) => {
      const width = Math.max(...column.map((cell) => cell.length));
      return column.map((cell) => (cell || '-').padEnd(width));
    });
  const line = (index: number): string => columns.map((column) => column[index]).join('  ');
  return [heads, ...rows].map((_, index) => line(index).trimEnd());
}
