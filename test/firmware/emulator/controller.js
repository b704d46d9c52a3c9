// A Bluetooth 4.2 LE central controller that speaks H4, with emulated devices as its radio.
//
// A device emits "advertisement" with { address, connectable, data, scanResponse, rssi }, has an `rssi`,
// and has accept({ send, drop }), which returns { receive, closed } or, to ignore the request, null.

/** Joins single bytes, arrays and buffers into one new buffer. */
const bytes = (...parts) =>
  Buffer.concat(parts.map((part) => Buffer.from(typeof part === 'number' ? [part] : part)))
const u16 = (value) => bytes(value, value >> 8)

const PACKET = { command: 1, acl: 2, event: 4 }
const EVENT = {
  disconnected: 0x05,
  commandComplete: 0x0e,
  commandStatus: 0x0f,
  packetsCompleted: 0x13,
  le: 0x3e,
}
const LE_EVENT = { connected: 1, advertisingReport: 2, connectionUpdated: 3, remoteFeatures: 4 }
const REPORT = { connectable: 0, nonConnectable: 3, scanResponse: 4 }
const STATUS = {
  success: 0x00,
  unknownCommand: 0x01,
  unknownConnection: 0x02,
  connectionLimit: 0x09,
  disallowed: 0x0c,
  invalidParameters: 0x12,
  endedByHost: 0x16,
}
const CHANNEL = { att: 4, security: 6 }
const PAIRING_REQUEST = 1
const PAIRING_NOT_SUPPORTED = [5, 5]
const RANDOM_ADDRESS = 1
const ACL_SIZE = 27
const ACL_BUFFERS = 4
const MAX_LINKS = 8
const OWN_ADDRESS = [1, 0, 0, 0, 0, 2]
const LE_ONLY_FEATURES = [0, 0, 0, 0, 0x60, 0, 0, 0]

/** Opcode: [name, parameter length, octet and bit in the supported-commands mask]. */
const COMMANDS = new Map([
  [0x0406, ['disconnect', 3, 0, 5]],
  [0x0c01, ['setEventMask', 8, 5, 6]],
  [0x0c03, ['reset', 0, 5, 7]],
  [0x0c6c, ['readLeHostSupport', 0, 24, 5]],
  [0x0c6d, ['writeLeHostSupport', 2, 24, 6]],
  [0x1001, ['readVersion', 0, 14, 3]],
  [0x1002, ['readCommands', 0, 14, 4]],
  [0x1003, ['readFeatures', 0, 14, 5]],
  [0x1005, ['readBufferSize', 0, 14, 7]],
  [0x1009, ['readAddress', 0, 15, 1]],
  [0x1405, ['readRssi', 2, 15, 5]],
  [0x2001, ['leSetEventMask', 8, 25, 0]],
  [0x2002, ['leReadBufferSize', 0, 25, 1]],
  [0x2003, ['leReadFeatures', 0, 25, 2]],
  [0x2005, ['leSetRandomAddress', 6, 25, 4]],
  [0x200b, ['setScanParameters', 7, 26, 2]],
  [0x200c, ['setScanEnable', 2, 26, 3]],
  [0x200d, ['connect', 25, 26, 4]],
  [0x200e, ['cancelConnect', 0, 26, 5]],
  [0x2013, ['updateConnection', 14, 27, 2]],
  [0x2016, ['readRemoteFeatures', 2, 27, 5]],
])

function supportedCommands() {
  const mask = Buffer.alloc(64)
  for (const [, , octet, bit] of COMMANDS.values()) mask[octet] |= 1 << bit
  return mask
}

const FIXED_ANSWERS = {
  setEventMask: [],
  leSetEventMask: [],
  writeLeHostSupport: [],
  leSetRandomAddress: [],
  readLeHostSupport: [1, 0],
  readVersion: bytes(8, u16(0), 8, u16(0xffff), u16(0)),
  readCommands: supportedCommands(),
  readFeatures: LE_ONLY_FEATURES,
  leReadFeatures: Buffer.alloc(8),
  readBufferSize: bytes(u16(ACL_SIZE), 0, u16(ACL_BUFFERS), u16(0)),
  leReadBufferSize: bytes(u16(ACL_SIZE), ACL_BUFFERS),
  readAddress: OWN_ADDRESS,
}

/** Size of the H4 packet that starts `input`; Infinity until its header is there; 1 for noise. */
function packetSize(input) {
  if (input[0] === PACKET.command) return input.length < 4 ? Infinity : 4 + input[3]
  if (input[0] === PACKET.acl) return input.length < 5 ? Infinity : 5 + input.readUInt16LE(3)
  return 1
}

export class Controller {
  #input = bytes()
  #links = new Map()
  #nextHandle = 0x40
  #activeScan = false
  #scan = null
  #pending = null
  #listeners = new Map()
  #toHost

  constructor(devices, toHost) {
    this.#toHost = toHost
    for (const device of devices) {
      const listener = (advertisement) => this.#hear(device, advertisement)
      this.#listeners.set(device, listener)
      device.on('advertisement', listener)
    }
  }

  /** Takes bytes from the host, split anywhere. */
  receive(chunk) {
    this.#input = bytes(this.#input, chunk)
    while (this.#input.length >= packetSize(this.#input)) {
      const packet = this.#input.subarray(0, packetSize(this.#input))
      this.#input = this.#input.subarray(packet.length)
      if (packet[0] === PACKET.command) this.#command(packet.readUInt16LE(1), packet.subarray(4))
      if (packet[0] === PACKET.acl) this.#acl(packet.readUInt16LE(1), packet.subarray(5))
    }
  }

  /** Unplugs the controller: its links drop and it hears nothing more. */
  close() {
    for (const [device, listener] of this.#listeners) device.off('advertisement', listener)
    this.#reset()
  }

  #reset() {
    for (const link of this.#links.values()) link.peer.closed()
    this.#links.clear()
    this.#scan = null
    this.#pending = null
  }

  #event(code, ...parts) {
    const body = bytes(...parts)
    this.#toHost(bytes(PACKET.event, code, body.length, body))
  }

  #command(opcode, parameters) {
    const complete = (...parts) => this.#event(EVENT.commandComplete, 1, u16(opcode), ...parts)
    const status = (code) => this.#event(EVENT.commandStatus, code, 1, u16(opcode))
    const [name, length] = COMMANDS.get(opcode) ?? []
    if (!name) return status(STATUS.unknownCommand)
    if (parameters.length < length) return status(STATUS.invalidParameters)
    if (name in FIXED_ANSWERS) return complete(STATUS.success, FIXED_ANSWERS[name])

    const handle = length >= 2 ? parameters.readUInt16LE(0) : null
    const link = this.#links.get(handle)
    switch (name) {
      case 'reset':
        this.#reset()
        return complete(STATUS.success)
      case 'setScanParameters':
        if (this.#scan) return complete(STATUS.disallowed)
        this.#activeScan = parameters[0] === 1
        return complete(STATUS.success)
      case 'setScanEnable':
        this.#scan = parameters[0] ? { seen: parameters[1] ? new Set() : null } : null
        return complete(STATUS.success)
      case 'connect':
        if (this.#pending) return status(STATUS.disallowed)
        if (this.#links.size === MAX_LINKS) return status(STATUS.connectionLimit)
        // The timing is the longest interval asked for, the latency and the supervision timeout.
        this.#pending = {
          type: parameters[5],
          address: parameters.subarray(6, 12),
          timing: parameters.subarray(15, 21),
        }
        return status(STATUS.success)
      case 'cancelConnect':
        if (!this.#pending) return complete(STATUS.disallowed)
        complete(STATUS.success)
        return this.#settleConnect(STATUS.unknownConnection, 0)
      case 'readRssi':
        return complete(link ? STATUS.success : STATUS.unknownConnection, u16(handle), link?.device.rssi ?? 0)
    }

    if (!link) return status(STATUS.unknownConnection)
    status(STATUS.success)
    switch (name) {
      case 'disconnect':
        return this.#disconnect(handle, STATUS.endedByHost)
      case 'updateConnection':
        return this.#event(
          EVENT.le,
          LE_EVENT.connectionUpdated,
          STATUS.success,
          u16(handle),
          parameters.subarray(4, 10),
        )
      case 'readRemoteFeatures':
        return this.#event(EVENT.le, LE_EVENT.remoteFeatures, STATUS.success, u16(handle), Buffer.alloc(8))
    }
  }

  #hear(device, { address, connectable, data, scanResponse, rssi }) {
    const wanted = this.#pending?.type === RANDOM_ADDRESS && this.#pending.address.equals(address)
    if (wanted && connectable && this.#connect(device)) return
    if (!this.#scan) return
    const identity = `${address.toString('hex')} ${connectable}`
    if (this.#scan.seen?.has(identity)) return
    this.#scan.seen?.add(identity)
    const report = (type, payload) =>
      this.#event(
        EVENT.le,
        LE_EVENT.advertisingReport,
        1,
        type,
        RANDOM_ADDRESS,
        address,
        payload.length,
        payload,
        rssi,
      )
    report(connectable ? REPORT.connectable : REPORT.nonConnectable, data)
    if (connectable && this.#activeScan) report(REPORT.scanResponse, scanResponse)
  }

  #connect(device) {
    const handle = this.#nextHandle
    const peer = device.accept({
      send: (pdu) => this.#sendFrame(handle, CHANNEL.att, pdu),
      drop: (reason) => this.#disconnect(handle, reason),
    })
    if (!peer) return false
    this.#links.set(handle, { device, peer, frame: bytes() })
    do this.#nextHandle = (this.#nextHandle % 0xeff) + 1
    while (this.#links.has(this.#nextHandle))
    this.#settleConnect(STATUS.success, handle)
    return true
  }

  #settleConnect(status, handle) {
    const { type, address, timing } = this.#pending
    this.#pending = null
    this.#event(EVENT.le, LE_EVENT.connected, status, u16(handle), 0, type, address, timing, 0)
  }

  #disconnect(handle, reason) {
    const link = this.#links.get(handle)
    if (!link) return
    this.#links.delete(handle)
    link.peer.closed()
    this.#event(EVENT.disconnected, STATUS.success, u16(handle), reason)
  }

  #acl(header, fragment) {
    const handle = header & 0xfff
    const link = this.#links.get(handle)
    if (!link) return
    this.#event(EVENT.packetsCompleted, 1, u16(handle), u16(1))
    const continues = (header & 0x3000) === 0x1000
    if (continues && link.frame.length === 0) return
    const frame = continues ? bytes(link.frame, fragment) : fragment
    const complete = frame.length >= 4 && frame.length >= 4 + frame.readUInt16LE(0)
    link.frame = complete ? bytes() : frame
    if (!complete) return
    const channel = frame.readUInt16LE(2)
    if (channel === CHANNEL.att) link.peer.receive(frame.subarray(4))
    if (channel === CHANNEL.security && frame[4] === PAIRING_REQUEST)
      this.#sendFrame(handle, channel, PAIRING_NOT_SUPPORTED)
  }

  #sendFrame(handle, channel, payload) {
    if (!this.#links.has(handle)) return
    const frame = bytes(u16(payload.length), u16(channel), payload)
    for (let offset = 0; offset < frame.length; offset += ACL_SIZE) {
      const fragment = frame.subarray(offset, offset + ACL_SIZE)
      this.#toHost(
        bytes(PACKET.acl, u16(handle | (offset ? 0x1000 : 0x2000)), u16(fragment.length), fragment),
      )
    }
  }
}
