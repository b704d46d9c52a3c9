/** Where things are, and what signal that gives. The figures are typical of an office, not measurements. */

/** In metres. The computer is at 0, 0. */
export interface Position {
  x: number
  y: number
}

const RSSI_AT_ONE_METRE = -48
const LOSS_DB_PER_DECADE = 30
const NEAREST_METRES = 1.2
/** A stone hears every packet down to the first of these, and none below the second. */
const [CLEAR_DBM, SENSITIVITY_DBM] = [-86, -92]
const LOSS_AT_SENSITIVITY = 0.8
const CLEAR_METRES = 10 ** ((RSSI_AT_ONE_METRE - CLEAR_DBM) / LOSS_DB_PER_DECADE)

export function distance(a: Position, b: Position): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2)
}

/** Whether every packet arrives at the default transmit power. Quicker than working out the signal. */
export function isClear(a: Position, b: Position): boolean {
  return distance(a, b) <= CLEAR_METRES
}

/** At the default transmit power. It is clear up to 18 m, and out of a stone's range past 29 m. */
export function signalBetween(a: Position, b: Position): number {
  return RSSI_AT_ONE_METRE - LOSS_DB_PER_DECADE * Math.log10(Math.max(NEAREST_METRES, distance(a, b)))
}

/** The share of packets that a stone gets at this signal. */
export function receptionAt(rssi: number): number {
  if (rssi < SENSITIVITY_DBM) return 0
  return 1 - (LOSS_AT_SENSITIVITY * Math.max(0, CLEAR_DBM - rssi)) / (CLEAR_DBM - SENSITIVITY_DBM)
}
