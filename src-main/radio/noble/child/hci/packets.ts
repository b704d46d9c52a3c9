/** The HCI packets that we handle ourselves (Bluetooth Core, volume 4, part E), each led by its H4 type. */
export const H4 = { command: 0x01, acl: 0x02, event: 0x04 } as const

export const OPCODE = {
  setEventMask: 0x0c01,
  reset: 0x0c03,
  readCommands: 0x1002,
  readAddress: 0x1009,
  setLeEventMask: 0x2001,
  readLeFeatures: 0x2003,
  scanParameters: 0x200b,
  scanEnable: 0x200c,
  connect: 0x200d,
  extendedScanParameters: 0x2041,
  extendedScanEnable: 0x2042,
  extendedConnect: 0x2043,
} as const

export const EVENT = { commandComplete: 0x0e, commandStatus: 0x0f, le: 0x3e } as const
export const LE_EVENT = {
  connected: 0x01,
  report: 0x02,
  enhancedConnected: 0x0a,
  extendedReport: 0x0d,
} as const

const STATUS_NAMES: Record<number, string> = {
  0x01: 'Unknown HCI Command',
  0x03: 'Hardware Failure',
  0x0c: 'Command Disallowed',
  0x0d: 'Limited Resources',
  0x11: 'Unsupported Feature',
  0x12: 'Invalid Parameters',
}

export const describeStatus = (status: number): string =>
  `${STATUS_NAMES[status] ?? 'HCI error'}, 0x${status.toString(16).padStart(2, '0')}`

export function command(opcode: number, parameters: Iterable<number> = []): Buffer {
  const body = [...parameters]
  return Buffer.of(H4.command, opcode & 0xff, opcode >> 8, body.length, ...body)
}

export const opcodeOf = (packet: Buffer): number | null =>
  packet[0] === H4.command ? packet.readUInt16LE(1) : null

export const leEventOf = (packet: Buffer): number | undefined =>
  packet[0] === H4.event && packet[1] === EVENT.le ? packet[3] : undefined

export interface Answer {
  opcode: number
  /** 0 for success. */
  status: number
  results: Buffer
}

/** Null for any packet but Command Complete and Command Status. */
export function answerIn(packet: Buffer): Answer | null {
  if (packet[0] !== H4.event || packet.length < 7) return null
  const results = packet.subarray(7)
  if (packet[1] === EVENT.commandComplete)
    return { opcode: packet.readUInt16LE(4), status: packet[6]!, results }
  if (packet[1] === EVENT.commandStatus)
    return { opcode: packet.readUInt16LE(5), status: packet[3]!, results }
  return null
}

export const success = (opcode: number): Buffer =>
  Buffer.of(H4.event, EVENT.commandComplete, 4, 1, opcode & 0xff, opcode >> 8, 0)
