import { toHex } from '../../bytes.ts'
import type { UartMessage } from './messages.ts'

/** A message as the command line prints it: its fields stand beside these. */
export interface MessageJson extends Record<string, unknown> {
  type: number
  name: string
  encrypted: boolean
  payload: string
}

export function messageJson({ type, name, encrypted, payload, value }: UartMessage): MessageJson {
  return { type, name, encrypted, payload: toHex(payload), ...value }
}
