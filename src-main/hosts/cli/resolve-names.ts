/** Before a command runs: fills in the only site, and turns names into addresses and ids. It needs no passphrase. */
import type { Command } from 'commander'
import { StudioError } from '../../../shared/api/errors.ts'
import { resolveAddress, resolveStone, stoneFinder, stonesIn } from '../../features/stone-names.ts'
import type { Studio } from '../../studio/studio.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { GlobalOptions } from './options.ts'
import { say } from './output.ts'
import type { Given, StoneForm } from './stone-parameters.ts'
import { hasTerminal } from './terminal.ts'
import { onlySite, openSite, withStudio } from './with-studio.ts'

type Options = GlobalOptions & { site?: string; simulated?: boolean; via?: string }

/** Behind a TCP port or a pseudo-terminal may be either kind. Only its answer tells, which may take a key. */
async function isDongleSimulated(studio: Studio, site: string): Promise<boolean> {
  if ((await studio.dongle.open()).state === 'locked') await openSite(studio, site)
  return (await studio.dongle.open()).simulated
}

/** Whether the stones that the command will reach are simulated, so that a name is looked up among those. */
async function reachesSimulated(studio: Studio, command: Command, form: StoneForm): Promise<boolean> {
  const { site, port, simulated = false, via } = command.optsWithGlobals<Options>()
  if (command.options.some(({ long }) => long === '--simulated')) return simulated
  const byRadio = studio.tools.radio.status.simulated
  if (port === undefined || form === 'id') return byRadio
  const byDongle = port === 'sim' || (await isDongleSimulated(studio, site!))
  if (via === undefined || byDongle === byRadio) return byDongle
  throw new StudioError(
    'INVALID_INPUT',
    'Of the radio and the dongle one is simulated, so a name could mean a real stone or a simulated one.',
    'Leave out --port or --via, or give addresses and ids.',
  )
}

/** Where an id was asked for, scripts rely on a number being one. A person may mean the stone of that name. */
function checkId(ledger: Ledger, id: number): void {
  const namesake = stoneFinder(stonesIn(ledger))(String(id)).find(({ stoneId }) => stoneId !== id)
  if (!namesake) return
  if (hasTerminal()) resolveStone(ledger, String(id))
  say(`Warning: ${id} is taken as an id. The stone named "${id}" has id ${namesake.stoneId}.`)
}

export function resolveNames(command: Command, given: Given[]): Promise<void> {
  const options = command.optsWithGlobals<Options>()
  return withStudio(options, async (studio) => {
    const { sites } = studio
    const site = sites.get(options.site ?? onlySite(studio))
    command.setOptionValue('site', site.name)
    for (const { form, values, isName, replace } of given) {
      if (form !== 'id' && !values.some(isName)) continue
      const ledger = sites.ledger(site, await reachesSimulated(studio, command, form))
      if (form === 'id')
        values.filter((value) => typeof value === 'number').forEach((id) => checkId(ledger, id))
      const resolve = (name: string): string | number =>
        form === 'id' || form === 'meshIds'
          ? resolveStone(ledger, name).stoneId
          : resolveAddress(ledger, name)
      replace(values.map((value) => (isName(value) ? resolve(value) : value)))
    }
  })
}
