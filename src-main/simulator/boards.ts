/** One circuit board for each device type (include/boards/, cs_BoardMap.h, cs_HardwareVersions.h). */
import type { StateValues } from './defaults.ts'

export interface Board {
  number: number
  productType: number
  /** Product family and region are the same number on every board. */
  region: number
  version: [major: number, minor: number]
  /** The start of the hardware revision in Device Information. */
  revision: string
  /** The first firmware that knows it, if that is later than 3.0.0. Older firmware does not start on it. */
  since?: string
  /** Its dimmer may have power before the first minute is over. */
  earlyDimmer?: boolean
  /** Its dimmer would conduct while the bootloader runs, so the relay is closed first. */
  closesRelayForDfu?: boolean
  /** The states whose defaults are not 0. */
  defaults: StateValues
}

function calibration(
  [voltageMultiplier, voltageZero]: [number, number],
  [currentMultiplier, currentZero]: [number, number],
  [dimmerTemperatureUpVoltage, dimmerTemperatureDownVoltage]: [number, number],
): StateValues {
  return {
    voltageMultiplier,
    voltageZero,
    currentMultiplier,
    currentZero,
    dimmerTemperatureUpVoltage,
    dimmerTemperatureDownVoltage,
  }
}

/** These boards cannot power the receiver all the time. */
const partTimeScanning = { scanWindow: 168 }

export const PLUG_ONE = { type: 9, typeBefore570: 6 }
export const HUB_TYPE = 7

const usbDongle: Board = {
  number: 200,
  productType: 5,
  region: 1,
  version: [0, 0],
  revision: '10105000000',
  defaults: { lowTxPower: -40 },
}

const plugOne: Board = {
  number: 1505,
  since: '5.0.0',
  productType: 9,
  region: 3,
  version: [0, 0],
  // The firmware's table lacks this board.
  revision: '    Unknown',
  closesRelayForDfu: true,
  defaults: calibration([0.19355, 0], [0.00385, -270], [0.3639, 0.3135]),
}

export const BOARDS: Record<number, Board> = {
  1: {
    number: 1504,
    productType: 2,
    region: 1,
    version: [1, 3],
    revision: '10102010300',
    closesRelayForDfu: true,
    defaults: { ...calibration([0.171, -99], [0.00385, -270], [0.7, 0.25]), ...partTimeScanning },
  },
  2: { number: 100, productType: 4, region: 1, version: [1, 0], revision: '10104010000', defaults: {} },
  3: {
    number: 1003,
    productType: 3,
    region: 1,
    version: [0, 4],
    revision: '10103000400',
    closesRelayForDfu: true,
    defaults: { ...calibration([0.2, 1993], [0.0044, 1980], [0.76, 0.41]), ...partTimeScanning },
  },
  4: usbDongle,
  5: {
    number: 1008,
    productType: 6,
    region: 1,
    version: [0, 1],
    revision: '10106000100',
    earlyDimmer: true,
    defaults: calibration([-0.2547, 512], [0.01486, -125], [0.35, 0.3]),
  },
  [PLUG_ONE.typeBefore570]: plugOne,
  // A hub is a dongle with its hub mode on.
  [HUB_TYPE]: usbDongle,
  8: {
    number: 1010,
    since: '5.7.0',
    productType: 8,
    region: 1,
    version: [0, 2],
    revision: '10108000200',
    earlyDimmer: true,
    defaults: calibration([-0.25, 0], [0.01, 0], [0.2, 0.18]),
  },
  [PLUG_ONE.type]: plugOne,
  10: {
    number: 1100,
    since: '5.7.0',
    productType: 10,
    region: 1,
    version: [0, 0],
    revision: '10108000400',
    closesRelayForDfu: true,
    defaults: { ...calibration([0, 1000], [0, 1000], [2, 1]), lowTxPower: -40 },
  },
}

/** After the board come production run, housing and reserved digits, all zeros, then the chip. */
export function hardwareRevision(board: Board): string {
  return `${board.revision}${'0'.repeat(16)}QFAAB0`
}
