import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { isRelayed } from '../../../shared/protocol/service-data.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { stateIn } from '../monitor/state-report.ts'
import type { StateReport } from '../monitor/state-report.ts'
import type { Notices } from './notices.ts'
import { msSince } from './rate.ts'
import type { BridgedStone } from './stone.ts'

/** A stone that the radio heard this lately can be connected to. */
const IN_RANGE_MS = 15_000

/** Starts the radio and the chosen dongle, of which one must work. Returns whether their stones are simulated. */
export async function openLines({ tools: { radio } }: Host, dongle: Dongle): Promise<boolean> {
  const byRadio = radio.ready().then(() => radio.status.simulated)
  if (dongle.status.port === null) return byRadio
  byRadio.catch(() => {})
  return dongle.ready().then(
    ({ simulated }) => simulated,
    (error: unknown) => byRadio.catch(() => Promise.reject(error as Error)),
  )
}

/** The radio and the dongle, as far as they lead to this bridge's stones: the real ones, or the simulated ones. */
export class Lines {
  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
    readonly simulated: boolean,
  ) {}

  get radioIsUp(): boolean {
    const { state, simulated } = this.host.tools.radio.status
    return state === 'ready' && simulated === this.simulated
  }

  get dongleIsUp(): boolean {
    const { state, inSite, simulated } = this.dongle.status
    return state === 'ready' && inSite && simulated === this.simulated
  }

  /** That of the attached stone. */
  get dongleHandle(): string | null {
    return this.dongleIsUp ? this.dongle.status.stone!.mac : null
  }

  /** The handle under which a stone can be visited now. */
  handleOf({ mac, device }: BridgedStone): string | null {
    if (this.isAttached(mac)) return mac
    const isNear = device && msSince(this.host.tools.clock, device.lastSeen) < IN_RANGE_MS
    return isNear && this.radioIsUp ? device.id : null
  }

  isAttached(mac: string): boolean {
    return mac === this.dongleHandle
  }

  /** `sender` is set for a report from the stone itself. */
  listen(
    onReport: (report: StateReport, sender: Device | undefined) => void,
    onDevice: (device: Device) => void,
  ): Cancel {
    const { devices, radio, clock } = this.host.tools
    const isOurs = (): boolean => radio.status.simulated === this.simulated
    const stops = [
      devices.watch((device) => isOurs() && onDevice(device)),
      devices.reports.on((report) => {
        if (report.source === 'mesh' || !isOurs()) return
        onReport(report, report.source === 'direct' ? devices.get(report.senderId!) : undefined)
      }),
      // The device list passes these on only where the radio is of the dongle's kind.
      this.dongle.messages.on(({ name, value: packet }) => {
        if ((name !== 'meshState' && name !== 'serviceData') || !('stoneId' in packet) || !this.dongleIsUp)
          return
        if (name === 'serviceData' && isRelayed(packet)) return
        const report = { stoneId: packet.stoneId, at: clock.now(), senderId: null, rssi: null, packet }
        onReport(
          { ...report, source: 'mesh', state: stateIn(packet) },
          name === 'serviceData' ? devices.dongle.all()[0] : undefined,
        )
      }),
    ]
    return () => stops.forEach((stop) => stop())
  }

  /** Tells what is wrong with them. Both come back by themselves, but for a port that never opened. */
  check(notices: Notices): void {
    const { dongle, host } = this
    const { state, problem } = host.tools.radio.status
    if (state !== 'starting') notices.problem('radio', problem, 'The radio works again.')
    if (dongle.status.state === 'connecting') return
    notices.problem('dongle', this.dongleProblem(), 'The dongle works again.')
    if (dongle.status.state === 'closed') dongle.connectIfChosen()
  }

  private dongleProblem(): ErrorInfo | null {
    const { port, state, problem, stoneId } = this.dongle.status
    if (port === null || this.dongleIsUp) return null
    // Its id is the first thing that it is asked.
    if (state !== 'ready' || (stoneId === null && this.dongle.status.stone?.hasBeenSetUp)) return problem
    return new StudioError(
      'IDENTITY_MISMATCH',
      `The dongle on ${port} is not known to be of this site, and is not used.`,
      'If it is, say so under Mesh > Dongle or with "uart adopt".',
    )
  }
}
