import { setFlagsFromString } from 'node:v8'

/**
 * For a process that runs for months on a small computer. Where memory is plentiful, V8 lets garbage grow to
 * several times what is in use before it collects.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30')
}
