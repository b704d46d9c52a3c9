/** A site's named sets and room numbers. These need neither the radio nor the passphrase. */
import type { RuleSetSummary } from '../../../../shared/api/behaviours.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { describeRule } from '../../../../shared/behaviours/sentence.ts'
import { checkRules } from '../../../../shared/behaviours/traps.ts'
import { plural } from '../../../../shared/format.ts'
import { sameRoom } from '../../../../shared/rooms.ts'
import { readRuleFile, writeRuleFile } from '../../../features/behaviours/rule-file.ts'
import { RuleSets } from '../../../features/behaviours/rule-sets.ts'
import { numberRoom, siteContext } from '../../../features/behaviours/site-context.ts'
import type { Studio } from '../../../studio/studio.ts'
import { quote } from '../../../support/text.ts'
import type { Ledger } from '../../../workspace/ledger.ts'
import { SiteStore } from '../../../workspace/site-store.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import { withStudio } from '../with-studio.ts'
import { reportTraps } from './rule-files.ts'

type Options = GlobalOptions & { site: string; force?: boolean }

function withSets(
  options: Options,
  work: (sets: RuleSets, ledger: Ledger, studio: Studio) => void,
): Promise<void> {
  return withStudio(options, (studio) => {
    const { sites, tools } = studio
    const site = sites.get(options.site)
    work(new RuleSets(tools.workspace, site), sites.ledger(site, tools.radio.status.simulated), studio)
  })
}

export function importFile(name: string, file: string, options: Options): Promise<void> {
  const rules = readRuleFile(file)
  return withSets(options, (sets, ledger) => {
    reportTraps(checkRules(rules, siteContext(ledger)))
    say(`The set "${sets.add({ name, rules }, options.force).name}" has ${plural(rules.length, 'rule')}.`)
  })
}

export function exportFile(name: string, file: string, options: Options): Promise<void> {
  return withSets(options, (sets) => {
    writeRuleFile(file, sets.get(name).rules, options.force ?? false)
    say(`Wrote ${file}.`)
  })
}

export function list(options: Options): Promise<void> {
  return withSets(options, (_, ledger, { behaviours }) => {
    const { sets, rooms } = behaviours.overview(ledger)
    const sentences = ({ rules }: RuleSetSummary): string[] => rules.map((rule) => describeRule(rule, rooms))
    printItems(
      sets.map((set) => ({ ...set, sentences: sentences(set) })),
      options.json,
      {
        Name: ({ name }) => name,
        Stones: ({ macs, outdated }) =>
          `${macs.length}${outdated.length > 0 ? ` (${outdated.length} outdated)` : ''}`,
        Rules: ({ sentences }) => sentences.join('; '),
      },
    )
  })
}

export function remove(name: string, options: Options): Promise<void> {
  return withSets(options, (sets) => {
    sets.remove(name, options.force)
    say('Deleted the set. Its stones keep their rules.')
  })
}

export function rooms(names: string[], options: Options & { floor?: string }): Promise<void> {
  return withSets(options, (_, ledger) => {
    const { workspace, site } = ledger
    const store = new SiteStore(workspace)
    const known = [...ledger.list(), ...store.roomsOf(site).map((room) => ({ room, floor: null }))]
    for (const name of names) {
      const { floor } = options
      const found = known.find(
        (place) => sameRoom(place.room, name) && (floor === undefined || sameRoom(place.floor, floor)),
      )
      if (!found?.room)
        throw new StudioError('NOT_FOUND', `The site has no room ${quote(name)}.`, 'Put a stone in it first.')
      numberRoom(workspace, site, { room: found.room, floor: found.floor })
    }
    printItems(store.roomNumbers(site), options.json, {
      Number: ({ number }) => number,
      Room: ({ room }) => room,
      Floor: ({ floor }) => floor,
    })
  })
}
