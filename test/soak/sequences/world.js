// Simulated stones, and one installer's computer that can be killed.
import { SimulatedRadio } from '../../../src-main/simulator/radio.ts'
import { SimulatedSite } from '../../../src-main/simulator/site.ts'
import { Studio } from '../../../src-main/studio/studio.ts'
import { VirtualClock } from '../../../src-main/support/virtual-clock.ts'
import { Workspace } from '../../../src-main/workspace/workspace.ts'
import { kill } from '../../support/crash.js'

export const SITE = 'Office'
export const PROFILES = [
  { name: 'Lock', protocol: 5, settings: { switchLocked: true } },
  { name: 'Free', protocol: 5, settings: { switchLocked: false } },
]

/** One process's view of a workspace in memory. Once it is closed nothing gets through, and the data stays. */
function handleOn(disk) {
  let isOpen = true
  const guarded = (database) =>
    new Proxy(database, {
      get(target, name) {
        if (!isOpen) throw new Error('The process was killed.')
        return typeof target[name] === 'function' ? target[name].bind(target) : target[name]
      },
    })
  return Object.assign(Object.create(disk), {
    database: guarded(disk.database),
    file: (name, format) => guarded(disk.file(name, format)),
    close: () => (isOpen = false),
  })
}

export class World {
  clock = new VirtualClock()
  /** The contents of each backup so far. */
  backups = []

  constructor(seed, specs) {
    this.site = new SimulatedSite({ clock: this.clock, seed, stones: specs })
    this.stones = this.site.stones
    this.disk = Workspace.inMemory()
    this.launch((studio) => {
      studio.sites.create({ name: SITE })
      for (const profile of PROFILES) studio.config.profiles.add(profile)
    })
  }

  get ledger() {
    return this.studio.openSite.ledger()
  }

  /** The product takes these stones for real ones, since a backup leaves rehearsals out. */
  launch(prepare = () => {}) {
    const radio = new SimulatedRadio(this.site, { clock: this.clock })
    Object.defineProperty(radio, 'status', { value: { ...radio.status, simulated: false } })
    this.studio = new Studio(handleOn(this.disk), { radio, close: () => radio.close() }, this.clock)
    // Both write on timers, which would outlive a kill here, and neither changes a stone or a record.
    for (const service of [this.studio.history, this.studio.health]) service.close()
    // It would keep the simulator's packages from these stones.
    this.studio.firmware.checkRadio = () => {}
    prepare(this.studio)
    this.studio.selectSite(SITE)
  }

  kill() {
    kill(this.studio)
  }

  close() {
    this.kill()
    this.disk.close()
    this.site.close()
  }
}
