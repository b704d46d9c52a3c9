import { every } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Failure, FromWorker, ToWorker, WireAdvertisement } from '../messages.ts'
import { causeOf, scanRefused } from '../problems.ts'
import { Batcher, idOf, takeAdvertisement } from './advertisements.ts'
import { Connection } from './connection.ts'
import { resumeSending } from './internals.ts'
import type { Adapter, Peripheral } from './noble-types.ts'
import { Peripherals } from './peripherals.ts'
import { Scanner } from './scanner.ts'

/** noble gets one report of each sender this often, so that it forgets the longest silent devices first. */
const INTRODUCE_EVERY_MS = 10_000

/** Serves the parent's requests on a powered adapter. */
export class Session {
  private readonly connections = new Map<number, Connection>()
  private readonly peripherals: Peripherals
  private readonly scanner: Scanner
  private readonly batcher: Batcher<WireAdvertisement>
  private parentListens = false

  constructor(
    private readonly adapter: Adapter,
    private readonly clock: Clock,
    private readonly send: (message: FromWorker, onSent?: () => void) => void,
    fail: (failure: Failure) => void,
  ) {
    const { noble, reports } = adapter
    this.peripherals = new Peripherals(noble, (id) =>
      [...this.connections.values()].some((one) => one.id === id),
    )
    this.scanner = new Scanner(adapter, clock, (cause) => {
      // Some controllers have no room for a scan beside their links, and a new process would cut those.
      if ([...this.connections.values()].some(({ isOpen }) => isOpen)) return
      fail({ problem: scanRefused(cause), mayPass: true })
    })
    this.batcher = new Batcher(clock, (batch, onSent) => send({ type: 'advertisements', batch }, onSent))
    if (reports) {
      const batcher = new Batcher<Buffer>(clock, (batch, onSent) =>
        send({ type: 'reports', base64: Buffer.concat(batch).toString('base64') }, onSent),
      )
      reports.heard.on((report) => this.parentListens && batcher.add(report))
      every(clock, INTRODUCE_EVERY_MS, () => reports.introduceAnew())
    }
    noble.on('discover', (peripheral: Peripheral) => {
      try {
        this.onHeard(peripheral)
      } catch {
        // Anyone can send any packet. Uncaught, an odd one would cost the rest of its HCI event on Linux,
        // and the whole process elsewhere. Callers' listeners run in the parent, out of noble's reach.
      }
    })
  }

  receive(message: ToWorker): void {
    if (message.type === 'scan') {
      this.parentListens = message.on
      this.scanner.want(this, message.on)
    } else if (message.type === 'release') {
      this.connections.get(message.link)?.release()
    } else if (message.type === 'request') {
      const { link, request } = message
      const connection = this.connections.get(link)
      try {
        if (request.type === 'connect') this.connect(link, request.id)
        else connection?.request(request)
      } catch (error) {
        if (!connection) throw error
        connection.release(causeOf(error))
      }
    }
  }

  unjam(): void {
    resumeSending(this.adapter.noble)
  }

  /** Leaves the adapter idle, and the devices free for the next program. */
  async close(): Promise<void> {
    const connections = [...this.connections.values()]
    const stopped = this.scanner.pause(this)
    for (const connection of connections) connection.release()
    await Promise.all([stopped, ...connections.map((connection) => connection.released)])
  }

  private connect(link: number, id: string): void {
    const connection = new Connection(id, this.adapter, this.scanner, this.clock, (event) => {
      if (event.type === 'released') this.connections.delete(link)
      this.send({ type: 'link', link, event })
    })
    this.connections.set(link, connection)
    const peripheral = this.peripherals.get(id)
    if (peripheral && this.adapter.canConnect?.(peripheral) !== false) connection.found(peripheral)
    else {
      this.adapter.reports?.introduceAnew()
      connection.search()
    }
  }

  private onHeard(peripheral: Peripheral): void {
    this.peripherals.heard(peripheral)
    const id = idOf(peripheral)
    for (const connection of this.connections.values()) if (connection.id === id) connection.found(peripheral)
    const advertisement = takeAdvertisement(peripheral)
    if (advertisement && this.parentListens && !this.adapter.reports) this.batcher.add(advertisement)
  }
}
