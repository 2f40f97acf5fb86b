/** SOL003 5.6.2, written out again so that the product is not its own judge. */
export const NEXT: Record<string, string[]> = {
  STARTING: ['PROCESSING', 'ROLLED_BACK'],
  PROCESSING: ['COMPLETED', 'FAILED_TEMP', 'ROLLING_BACK'],
  ROLLING_BACK: ['ROLLED_BACK', 'FAILED_TEMP'],
  FAILED_TEMP: ['PROCESSING', 'ROLLING_BACK', 'FAILED'],
};

export function hasEnded({ operationState }: { operationState: string }): boolean {
  return !(operationState in NEXT);
}
