import { EventEmitter } from 'node:events'
import { Emitter } from '../../../../support/emitter.ts'
import type { Dialect, Transport } from './controller.ts'
import { toLegacyReports } from './extended.ts'
import { answerIn, describeStatus, LE_EVENT, leEventOf, OPCODE, opcodeOf, success } from './packets.ts'
import type { Answer } from './packets.ts'
import { Reports } from './reports.ts'

/**
 * Answered here. On Linux these would take events and links away from the system's own Bluetooth, until the
 * adapter is next switched on. The fork resets before each connect.
 */
const KEPT_FROM_CONTROLLER = new Set<number | null>([
  OPCODE.reset,
  OPCODE.setEventMask,
  OPCODE.setLeEventMask,
])
const SCAN_PARAMETERS: number[] = [OPCODE.scanParameters, OPCODE.extendedScanParameters]
const SCAN_ENABLE: number[] = [OPCODE.scanEnable, OPCODE.extendedScanEnable]
const CANCELLED = 0x02

/** What both nobles get for an HCI socket: a legacy controller that is open already. */
export class NobleSocket extends EventEmitter {
  /** With the cause. noble says nothing of them. */
  readonly scanRefusals = new Emitter<string>()
  readonly reports = new Reports()
  /** noble starts a scan with three commands at once: off, parameters, on. The first may fail. */
  private awaited: 'parameters' | 'enable' | null = null

  constructor(
    private readonly transport: Transport,
    private readonly dialect: Dialect,
  ) {
    super()
    transport.on('data', (packet: Buffer) => this.receive(packet))
  }

  bindRaw(): void {}
  setFilter(): void {}
  start(): void {}
  stop(): void {}

  isDevUp(): boolean {
    return this.transport.isDevUp()
  }

  write(packet: Buffer): void {
    const opcode = opcodeOf(packet)
    if (KEPT_FROM_CONTROLLER.has(opcode)) return queueMicrotask(() => this.emit('data', success(opcode!)))
    if (opcode === OPCODE.scanEnable && packet[4] === 1) this.awaited = 'parameters'
    this.transport.write(this.dialect(packet))
  }

  private receive(packet: Buffer): void {
    const leEvent = leEventOf(packet)
    if (leEvent === LE_EVENT.extendedReport) {
      for (const event of toLegacyReports(packet)) this.receive(event)
      return
    }
    if (leEvent === LE_EVENT.report && !this.reports.take(packet)) return
    const endsConnect = leEvent === LE_EVENT.connected || leEvent === LE_EVENT.enhancedConnected
    // The other fields mean nothing then, but noble ignores the event for some values of them.
    if (endsConnect && packet[4] === CANCELLED) packet.fill(0, 5)
    const answer = answerIn(packet)
    if (answer) this.checkScan(answer)
    this.emit('data', packet)
  }

  private checkScan({ opcode, status }: Answer): void {
    const { awaited } = this
    if (!awaited || !(awaited === 'parameters' ? SCAN_PARAMETERS : SCAN_ENABLE).includes(opcode)) return
    this.awaited = awaited === 'parameters' && status === 0 ? 'enable' : null
    if (status !== 0) this.scanRefusals.emit(describeStatus(status))
  }
}
