/** Whether each character takes one column. It knows only ASCII and the marks that whk draws with. */
export function isNarrow(text: string): boolean {
  return /^[ -~·…›←-↓─-▏✓✗]*$/.test(text);
}
