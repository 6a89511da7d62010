// Java's short dates and medium times in the US locale.

export function javaDate(date: Date): string {
  return `${date.getMonth() + 1}/${date.getDate()}/${String(date.getFullYear()).slice(-2)}`;
}

export function javaDateTime(time: number): string {
  const date = new Date(time);
  const hour = date.getHours();
  return `${javaDate(date)}, ${hour % 12 || 12}${date.toTimeString().slice(2, 8)} ${hour < 12 ? 'AM' : 'PM'}`;
}
