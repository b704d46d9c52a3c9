import type { AttachedStone, DongleStatus } from '../../../shared/api/dongle.ts'
import type { FrameFault } from '../../../shared/protocol/uart/deframer.ts'
import type {
  HostMessage,
  HostMessageName,
  HostValue,
  StoneMessage,
} from '../../../shared/protocol/uart/messages.ts'
import type { StoneControl } from '../../stone/control.ts'
import type { Emitter } from '../../support/emitter.ts'

/** The dongle as its own parts see it: the console, the keys, the mesh jobs and the recorder. */
export interface DongleLine {
  readonly status: DongleStatus
  readonly control: StoneControl
  readonly messages: Emitter<StoneMessage>
  readonly sent: Emitter<HostMessage>
  readonly dropped: Emitter<{ fault: FrameFault; size: number }>
  readonly statusChanges: Emitter<DongleStatus>
  connect(): Promise<DongleStatus>
  open(): Promise<DongleStatus>
  ready(): Promise<DongleStatus>
  reaches(deviceId: string): boolean
  request<Name extends Exclude<HostMessageName, 'control'>>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null>
  receive(message: StoneMessage): void
  replayStone(stone: AttachedStone, stoneId: number | null, simulated: boolean, inSite: boolean): void
}
