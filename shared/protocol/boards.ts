/** Which releases know which circuit board (cs_Boards.c and cs_HardwareVersions.h, at each release's tag). */
import { isOlderThan } from '../versions.ts'

export interface BoardSupport {
  /** As in the chip's UICR. */
  number: number
  /** The start of the hardware revision in Device Information. */
  revision: string | null
  /** The first releases that know it. Older firmware cannot start on it, and an older bootloader drives a plug's pins. */
  firmware: string
  bootloader: string
}

const FROM_THE_START = { firmware: '3.0.0', bootloader: '2.0.0' }
/** These go by the product type in the UICR, so only they can run on a board that is not listed. */
const LATEST = { firmware: '5.7.0', bootloader: '2.2.0' }
/** What firmware gives as the revision of a board that it has no text for. */
const NO_REVISION = 'Unknown'

const BOARDS: BoardSupport[] = [
  { number: 40, revision: 'PCA10036', ...FROM_THE_START },
  { number: 41, revision: 'PCA10040', ...FROM_THE_START },
  { number: 42, revision: 'PCA10100', firmware: '5.0.0', bootloader: '2.1.0' },
  { number: 43, revision: 'PCA10056', ...LATEST },
  { number: 100, revision: '10104010000', ...FROM_THE_START },
  { number: 200, revision: '10105000000', ...FROM_THE_START },
  { number: 1000, revision: '10103000100', ...FROM_THE_START },
  { number: 1001, revision: '10103000200', ...FROM_THE_START },
  { number: 1002, revision: '10103000300', ...FROM_THE_START },
  { number: 1003, revision: '10103000400', ...FROM_THE_START },
  { number: 1004, revision: '10103000500', ...FROM_THE_START },
  { number: 1007, revision: '10106000000', ...FROM_THE_START },
  { number: 1008, revision: '10106000100', ...FROM_THE_START },
  { number: 1009, revision: '10108000100', firmware: '5.3.0', bootloader: '2.2.0' },
  { number: 1010, revision: '10108000200', ...LATEST },
  { number: 1100, revision: '10108000400', ...LATEST },
  { number: 1500, revision: '10102000100', ...FROM_THE_START },
  { number: 1501, revision: '10102000200', ...FROM_THE_START },
  { number: 1502, revision: '10102010000', ...FROM_THE_START },
  { number: 1503, revision: '10102010100', ...FROM_THE_START },
  { number: 1504, revision: '10102010300', ...FROM_THE_START },
  { number: 1505, revision: null, firmware: '5.0.0', bootloader: '2.1.0' },
]

export interface BoardClues {
  /** From the UICR, which firmware 5 tells. */
  board?: number | null
  hardware: string | null
  /** The firmware that gave `hardware`. */
  firmware: string | null
}

/** The first releases that are sure to know the stone's board, and its number if that is sure. Null without a clue. */
export function supportFor({
  board,
  hardware,
  firmware,
}: BoardClues): (typeof LATEST & { number?: number }) | null {
  if (board) return BOARDS.find(({ number }) => number === board) ?? { ...LATEST, number: board }
  if (!hardware) return null
  if (!hardware.trim().startsWith(NO_REVISION))
    return BOARDS.find(({ revision }) => revision && hardware.trim().startsWith(revision)) ?? LATEST
  // Board 1505 never has a revision. 1009, which is known later, has none before 5.7.
  const mayBe1009 = !isOlderThan(firmware, '5.3.0') && isOlderThan(firmware, '5.7.0') !== false
  const { number, ...first } = BOARDS.find((one) => one.number === (mayBe1009 ? 1009 : 1505))!
  return mayBe1009 ? first : { ...first, number }
}
