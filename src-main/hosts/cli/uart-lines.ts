import { toHex } from '../../../shared/bytes.ts'
import { describeMessage } from '../../../shared/protocol/uart/describe.ts'
import { messageJson } from '../../../shared/protocol/uart/json.ts'
import { rebuildLog } from '../../../shared/protocol/uart/logs.ts'
import type { LogStrings } from '../../../shared/protocol/uart/logs.ts'
import type { UartMessage } from '../../../shared/protocol/uart/messages.ts'
import { parseLogStrings, readLogStringsFile } from '../../features/dongle/log-strings.ts'
import { printable } from './output.ts'

export interface LineOptions {
  json?: boolean
  hex?: boolean
  logStrings?: string
}

const NAME_WIDTH = 18

/**
 * Reads the strings file, and returns a function that formats a message as a line. `extra` fields go into JSON
 * only.
 */
export function uartLines({
  json,
  hex,
  logStrings,
}: LineOptions): (message: UartMessage, extra?: object) => string {
  const strings: LogStrings | null =
    logStrings === undefined ? null : parseLogStrings(readLogStringsFile(logStrings))
  if (json) {
    return (message, extra) => {
      const fields = messageJson(message)
      if (strings && (message.name === 'log' || message.name === 'logArray'))
        fields.log = rebuildLog(message.value, strings)
      return JSON.stringify(extra ? { ...extra, ...fields } : fields)
    }
  }
  return (message) =>
    printable(
      `${message.name.padEnd(NAME_WIDTH)} ${describeMessage(message, strings)}${hex ? ` [${toHex(message.payload)}]` : ''}`,
    ).trimEnd()
}
