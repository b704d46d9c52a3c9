/** A building full of simulated stones, as one receiver hears it. */
import { StudioError } from '../../shared/api/errors.ts'
import { offsetMac, parseMac } from '../../shared/identity.ts'
import { every } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { Air, AirConnection, AirPacket, Central } from './air.ts'
import { MAX_TAGS, SimulatedTag } from './assets/tag.ts'
import type { TagSpec } from './assets/tag.ts'
import { faultRates } from './faults.ts'
import type { Faults } from './faults.ts'
import type { FlashStore } from './flash.ts'
import { Meshes } from './mesh/mesh.ts'
import { Random } from './random.ts'
import { checkRange, checkStoneCount, completeSpec } from './stone-spec.ts'
import type { CompleteSpec, StoneSpec } from './stone-spec.ts'
import { SimulatedStone } from './stone.ts'
import type { Environment } from './stone.ts'

export { simulatedTagMac } from './assets/tag.ts'
export type { SimulatedTag, TagSpec } from './assets/tag.ts'
export type { CommandHook, Fault, Faults } from './faults.ts'
export type { FlashImage, FlashStore } from './flash.ts'
export type { LoadName } from './loads.ts'
export type { Position } from './floor.ts'
export { sphereWithDongle } from './sphere.ts'
export { simulatedLogStrings } from './dongle/logs.ts'
export { MAX_STONES, SIMULATED_DONGLE_MAC, simulatedMac } from './stone-spec.ts'
export type { StoneSpec } from './stone-spec.ts'
export type { SimulatedStone } from './stone.ts'

/** The firmware's default advertising interval. */
const TICK_MS = 100
/** Among more stones than this, the receiver gets one packet in five: each new payload about once. */
const CROWD = { stones: 25, ticksPerPacket: 5 }

export interface SiteOptions {
  clock: Clock
  /** A number gives that many plugs, fresh from the factory. */
  stones: number | StoneSpec[]
  /** A number gives that many, which wander among the stones. */
  tags?: number | TagSpec[]
  /** Stones report every sighting of an asset, as firmware does from 5.6.3, instead of one a second. */
  unthrottledAssets?: boolean
  /** That of the stones whose clock is set from the start. By default this computer's. */
  timeZone?: string | null
  seed?: number
  faults?: Faults
  /** Keeps the stones' flash. What it has for a stone overrules `setup`, `relay` and `states`. */
  store?: FlashStore
  /** Gets what `store.save` throws. */
  onStoreError?: (error: unknown) => void
}

function completeSpecs(stones: number | StoneSpec[], seed: number): CompleteSpec[] {
  const count = typeof stones === 'number' ? stones : stones.length
  checkStoneCount(count)
  const addresses = new Set<string>()
  return Array.from({ length: count }, (_, index) => {
    const spec = completeSpec(typeof stones === 'number' ? {} : stones[index]!, index, seed)
    for (const address of [spec.mac, offsetMac(spec.mac, 1)]) {
      if (addresses.has(address)) {
        throw new StudioError(
          'INVALID_INPUT',
          `Two simulated stones would send from ${address}.`,
          'Give each its own address, and keep the next one free for its iBeacon.',
        )
      }
      addresses.add(address)
    }
    return spec
  })
}

export class SimulatedSite implements Air {
  readonly stones: readonly SimulatedStone[]
  readonly tags: readonly SimulatedTag[]
  /** The first stone that was given as one. */
  readonly dongle: SimulatedStone | undefined
  private readonly withOpenLine = new Set<SimulatedStone>()
  private readonly byMac = new Map<string, SimulatedStone>()
  private readonly environment: Environment
  private readonly packets = new Emitter<AirPacket>()
  private stopTicking: Cancel | null = null
  private ticks = 0
  private closed = false

  constructor(options: SiteOptions) {
    const { clock, stones, tags = 0, seed = 1, faults = {}, store, onStoreError = () => {} } = options
    this.environment = {
      clock,
      seed,
      store,
      onStoreError,
      meshes: new Meshes({
        random: new Random(`${seed} mesh`),
        loss: () => this.environment.faults.meshLoss,
      }),
      oldMesh: new Set(),
      faults: faultRates(faults),
      timeZone: options.timeZone ?? null,
      unthrottledAssets: options.unthrottledAssets ?? false,
      onCableChange: (stone, isOpen) => {
        if (isOpen) this.withOpenLine.add(stone)
        else this.withOpenLine.delete(stone)
        this.tickIfHeard()
      },
    }
    const specs = completeSpecs(stones, seed)
    checkRange('a tag count of', typeof tags === 'number' ? tags : tags.length, [0, MAX_TAGS])
    const floor = { seed, places: specs.filter(({ dongle }) => !dongle).map(({ position }) => position) }
    const tagSpecs = typeof tags === 'number' ? Array.from({ length: tags }, () => ({})) : tags
    this.tags = tagSpecs.map((spec, index) => new SimulatedTag(spec, index, floor, clock.now()))
    try {
      for (const spec of specs) this.byMac.set(spec.mac, new SimulatedStone(spec, this.environment))
    } catch (error) {
      this.close()
      throw error
    }
    this.stones = [...this.byMac.values()]
    this.dongle = this.stones[specs.findIndex(({ dongle }) => dongle)]
  }

  stone(mac: string): SimulatedStone {
    const stone = this.byMac.get(parseMac(mac) ?? '')
    if (stone) return stone
    throw new StudioError('NOT_FOUND', `No simulated stone has address ${mac}.`, 'Scan to see which exist.')
  }

  /** Replaces all rates: one that is left out becomes 0. */
  setFaults(faults: Faults): void {
    this.environment.faults = faultRates(faults)
  }

  listen(listener: (packet: AirPacket) => void): Cancel {
    const unsubscribe = this.packets.on(listener)
    this.tickIfHeard()
    return () => {
      unsubscribe()
      this.tickIfHeard()
    }
  }

  connect(address: string, central: Central): AirConnection | null {
    return this.byMac.get(address)?.accept(central) ?? null
  }

  /** Switches every stone off for good. Switch states that were about to be stored are stored first. */
  close(): void {
    this.closed = true
    this.tickIfHeard()
    for (const stone of this.byMac.values()) stone.retire()
  }

  /** One timer serves all stones and tags, and only while a radio listens or a serial line is open. */
  private tickIfHeard(): void {
    if (!this.closed && this.packets.listenerCount + this.withOpenLine.size > 0) {
      this.stopTicking ??= every(this.environment.clock, TICK_MS, () => this.tick())
      return
    }
    this.stopTicking?.()
    this.stopTicking = null
  }

  private tick(): void {
    const { clock, meshes } = this.environment
    const { watched } = meshes
    for (const stone of this.withOpenLine) stone.firmware?.tickUart()
    for (const member of watched) member.tickMesh()
    const scanners = watched.filter(({ assets, timers }) => assets?.isReady && timers.active)
    for (const tag of this.tags) tag.transmit(clock.now(), scanners, (packet) => this.packets.emit(packet))
    if (this.packets.listenerCount > 0) this.advertise()
  }

  private advertise(): void {
    const fewestTicks = this.stones.length > CROWD.stones ? CROWD.ticksPerPacket : 1
    const receive = (packet: AirPacket): void => this.packets.emit(packet)
    this.ticks++
    this.stones.forEach((stone, index) => {
      const period = Math.max(fewestTicks, Math.round(stone.advertisingIntervalMs / TICK_MS))
      // The index spreads the stones over the ticks. Every other packet comes with an iBeacon.
      const turn = this.ticks + index
      if (turn % period === 0) stone.transmit(turn % (2 * period) === 0, receive)
    })
  }
}
