export type Row = (string | number | undefined)[];

/** A table without rows is left out, and so is a column without values. */
export function table(heads: string[], rows: Row[]): string[] {
  if (rows.length === 0) return [];
  const columns = heads
    .map((head, index) => [head, ...rows.map((row) => String(row[index] ?? ''))])
    .filter((column) => column.slice(1).some((cell) => cell !== ''))
    .map((column) => {
      const width = column.reduce((widest, cell) => Math.max(widest, cell.length), 0);
      return column.map((cell) => (cell || '-').padEnd(width));
    });
  const line = (index: number): string => columns.map((column) => column[index]).join('  ');
  return [heads, ...rows].map((_, index) => line(index).trimEnd());
}

/** Names with their values, one under the other. A name without a value is left out. */
export function fields(values: Record<string, string | number | string[] | undefined>): string[] {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== '');
  const width = Math.max(...given.map(([name]) => name.length)) + 2;
  return given.flatMap(([name, value]) =>
    [value].flat().map((line, row) => (row === 0 ? name : '').padEnd(width) + String(line)),
  );
}

/** A table that follows other lines. */
export function section(heads: string[], rows: Row[]): string[] {
  return rows.length > 0 ? ['', ...table(heads, rows)] : [];
}
