import type { AccessLevel } from '../../shared/protocol/access.ts'
import type { Generation } from '../../shared/protocol/legacy/generations.ts'
import type { Characteristic } from '../radio/radio.ts'
import type { StoneControl } from './control.ts'

export interface Versions {
  firmware: string | null
  hardware: string | null
}

/** An open line to one stone, over Bluetooth or a serial port. */
export interface StoneSession {
  readonly control: StoneControl
  /** Left out over a serial port, where it is always firmware 5. */
  readonly generation?: Generation
  readonly mode: 'setup' | 'normal'
  readonly level: AccessLevel
  /** Null over a serial port. */
  readonly characteristics: readonly Characteristic[] | null
  /** Sends the commands of `work` under the member key. Left out where commands are not encrypted. */
  asMember?<T>(work: () => Promise<T>): Promise<T>
  readMac(): Promise<string>
  /** Null for what this line cannot tell. */
  readVersions(): Promise<Versions>
}
