/** The simulated stones of a studio, and the simulated dongle among them. */
import { MAX_STONE_ID } from '../../shared/identity.ts'
import { generateSiteKeys } from '../crypto/keys.ts'
import type { SerialPort } from '../serial/port.ts'
import type { Air, AirPacket } from '../simulator/air.ts'
import { SIMULATED_DONGLE_MAC, SimulatedSite, sphereWithDongle } from '../simulator/site.ts'
import type { FlashStore, SiteOptions, StoneSpec } from '../simulator/site.ts'
import type { Cancel } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { OpenSite } from './context.ts'

export const TAGS_WITH_DONGLE = 3
/** Unlike a USB dongle it has logs and a load to sample, so that the whole console can be tried. */
export const DEVELOPMENT_BOARD: StoneSpec = { debugBuild: true, deviceType: 9, load: 'computer' }

/** `site` is null when none is selected. */
export type Build = (dongle: { site: OpenSite | null } | null) => SimulatedSite

/** The stones get power at their first use, by when the vault that holds their keys is open. */
export class Simulation implements Air {
  private stones: SimulatedSite | null = null
  /** The site that the dongle was set up for. */
  private dongleSite: OpenSite | null = null
  private readonly packets = new Emitter<AirPacket>()
  private stopListening: Cancel | null = null

  constructor(private readonly build: Build) {}

  listen(listener: (packet: AirPacket) => void): Cancel {
    const unsubscribe = this.packets.on(listener)
    this.stopListening ??= this.powered().listen((packet) => this.packets.emit(packet))
    return () => {
      unsubscribe()
      if (this.packets.listenerCount === 0) this.stopHearing()
    }
  }

  connect: Air['connect'] = (address, central) => this.powered().connect(address, central)

  /** A dongle of this site. To add one, the stones start anew, as between two runs. */
  dongleFor(site: OpenSite | null): SerialPort {
    if (this.stones && (!this.stones.dongle || this.dongleSite !== site)) this.close()
    this.dongleSite = site
    this.stones ??= this.build({ site })
    if (this.packets.listenerCount > 0)
      this.stopListening ??= this.stones.listen((packet) => this.packets.emit(packet))
    return this.stones.dongle!.serialPort
  }

  close(): void {
    this.stopHearing()
    this.stones?.close()
    this.stones = null
  }

  /** For what a person would do by hand, such as cutting the power. Jobs must reach the stones through the radio. */
  powered(): SimulatedSite {
    return (this.stones ??= this.build(null))
  }

  private stopHearing(): void {
    this.stopListening?.()
    this.stopListening = null
  }
}

function sphereOf(open: OpenSite | null, stones: number): StoneSpec[] {
  const { sphereId = 1, ibeaconUuid = crypto.randomUUID() } = open?.site ?? {}
  const keys = { ...generateSiteKeys(), ...open?.keys }
  return sphereWithDongle({ keys, sphereId, ibeaconUuid, stones, dongle: DEVELOPMENT_BOARD })
}

/** A stone without a slot keeps nothing. */
function inSlots(store: FlashStore | undefined, slotOf: (mac: string) => string | null): FlashStore {
  return {
    load(mac) {
      const slot = slotOf(mac)
      return store && slot ? store.load(slot) : null
    },
    save(mac, image) {
      const slot = slotOf(mac)
      if (slot) store?.save(slot, image)
    },
  }
}

type Options = Omit<SiteOptions, 'stones'> & { stones: number }

/** For a simulated radio: stones from the factory, and when asked for a dongle, which takes the highest free id. */
export function newStones(options: Options): Build {
  return (dongle) => {
    if (!dongle) return new SimulatedSite(options)
    const taken =
      dongle.site
        ?.ledger(true)
        .occupants()
        .map(({ stoneId }) => stoneId) ?? []
    let stoneId = MAX_STONE_ID
    while (stoneId > 1 && taken.includes(stoneId)) stoneId--
    const [spec] = sphereOf(dongle.site, 0)
    return new SimulatedSite({
      ...options,
      stones: [
        ...Array.from({ length: options.stones }, () => ({})),
        { ...spec, setup: { ...spec!.setup!, stoneId, ibeaconMinor: stoneId } },
      ],
      tags: TAGS_WITH_DONGLE,
      timeZone: dongle.site?.ledger().place.timeZone,
      // The dongle has a flash for each site.
      store: inSlots(options.store, (mac) =>
        mac === SIMULATED_DONGLE_MAC ? dongle.site && `${mac} ${dongle.site.site.id}` : mac,
      ),
    })
  }
}

/** Beside a real radio: a dongle with stones of its own, all set up. */
export function ownSphere(options: Options): Build {
  return (dongle) => {
    const site = dongle?.site ?? null
    const store = inSlots(options.store, (mac) => site && `${mac} own ${site.site.id}`)
    return new SimulatedSite({
      ...options,
      stones: sphereOf(site, options.stones),
      tags: TAGS_WITH_DONGLE,
      timeZone: site?.ledger().place.timeZone ?? options.timeZone,
      store,
    })
  }
}
