/** The binary logs of a debug build (cs_Logger.cpp). The lines are the simulator's own, with a strings file to match. */
import { toHex } from '../../../shared/bytes.ts'
import { i8, restText, u16, u32, u8 } from '../../../shared/protocol/layout.ts'
import type { Layout } from '../../../shared/protocol/layout.ts'
import type { Firmware } from '../firmware.ts'

const LEVELS = { warning: 5, info: 6, debug: 7 }
const UNSIGNED_ELEMENTS = 1

interface Line {
  file: string
  line: number
  level: number
  format: string
  /** Arguments keep the width that they have in the firmware. */
  args: Layout<unknown>[]
}

const line = (
  file: string,
  line: number,
  level: number,
  format: string,
  ...args: Layout<unknown>[]
): Line => ({ file, line, level, format, args })

const LINES = {
  boot: line('sim_Stone.cpp', 41, LEVELS.info, 'Simulated stone started, reset count %u', u16),
  load: line('sim_Stone.cpp', 88, LEVELS.debug, 'Up for %u s, chip at %i C', u32, i8),
  hello: line('sim_Uart.cpp', 23, LEVELS.info, 'Greeted the host as stone %u, firmware %s', u8, restText),
  command: line('sim_Commands.cpp', 57, LEVELS.debug, 'Command %u with %u bytes', u16, u16),
  refused: line('sim_Commands.cpp', 64, LEVELS.warning, 'Command %u answered with code %u', u16, u16),
  switched: line('sim_Switch.cpp', 112, LEVELS.info, 'Relay %u, dimmer %u', u8, u8),
}
const ARRAYS = { address: { file: 'sim_Uart.cpp', line: 22, level: LEVELS.debug } }

/** Over the closing NUL first, and then the name from its end. */
function fileNameHash(name: string): number {
  return [0, ...restText.encode(name).toReversed()].reduce((hash, byte) => (hash * 33 + byte) % 2 ** 32, 5381)
}

function header({ file, line, level }: Pick<Line, 'file' | 'line' | 'level'>) {
  return { fileNameHash: fileNameHash(file), lineNumber: line, logLevel: level, newLine: true }
}

const logs = ({ chip, uart }: Firmware): boolean => chip.spec.debugBuild === true && uart.isOpen

export function log(firmware: Firmware, name: keyof typeof LINES, ...values: (number | string)[]): void {
  if (!logs(firmware)) return
  const args = LINES[name].args.map((layout, i) => toHex(layout.encode(values[i])))
  firmware.uart.write('log', { ...header(LINES[name]), args })
}

export function logArray(firmware: Firmware, name: keyof typeof ARRAYS, bytes: Uint8Array): void {
  if (!logs(firmware)) return
  const elements = { elementType: UNSIGNED_ELEMENTS, elementSize: 1, elements: toHex(bytes) }
  firmware.uart.write('logArray', { ...header(ARRAYS[name]), reverse: false, ...elements })
}

/** The text of the strings file, in the format of the firmware's extract-log-strings.py. */
export function simulatedLogStrings(): string {
  const place = ({ file, line }: Pick<Line, 'file' | 'line'>) => ({
    file_hash: fileNameHash(file),
    line_nr: line,
  })
  const files = new Set([...Object.values(LINES), ...Object.values(ARRAYS)].map(({ file }) => file))
  const strings = {
    source_files: [...files].map((file) => ({ file_hash: fileNameHash(file), file_name: file })),
    logs: Object.values(LINES).map((one) => ({ ...place(one), log_fmt: one.format })),
    logs_array: Object.values(ARRAYS).map((one) => ({
      ...place(one),
      start_fmt: 'Address ',
      end_fmt: '',
      separator_fmt: ':',
      element_fmt: '%02X',
    })),
  }
  return `${JSON.stringify(strings, null, 2)}\n`
}
