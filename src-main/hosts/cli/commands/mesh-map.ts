import { existsSync } from 'node:fs'
import { StudioError } from '../../../../shared/api/errors.ts'
import { SURVEY_SECONDS } from '../../../../shared/api/mesh-map.ts'
import type { MeshMap } from '../../../../shared/api/mesh-map.ts'
import {
  lostPercent,
  meshFindings,
  meshUnknowns,
  NEIGHBOUR_LABELS,
  stoneLabel,
} from '../../../../shared/mesh-map/findings.ts'
import { groupByRoom } from '../../../../shared/mesh-map/layout.ts'
import { meshMapSvg } from '../../../../shared/mesh-map/svg.ts'
import { readKeptMap } from '../../../features/mesh-map/kept-map.ts'
import type { Studio } from '../../../studio/studio.ts'
import { writeFileSafely } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, printJson, printLine, say, SIMULATED_NOTICE } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type Options = GlobalOptions & {
  site: string
  seconds?: number
  last?: boolean
  simulated?: boolean
  links?: boolean
  svg?: string
  force?: boolean
}

/** It holds no keys, so it takes no passphrase. */
function keptMap({ sites, tools }: Studio, options: Options): MeshMap {
  const simulated = options.simulated === true || tools.radio.status.simulated || options.port === 'sim'
  const map = readKeptMap(tools.workspace, sites.get(options.site).id, simulated)
  if (!map) {
    const kind = simulated ? 'simulated' : 'real'
    throw new StudioError('NOT_FOUND', `The site has no map of its ${kind} stones.`, 'Run it without --last.')
  }
  if (simulated) say(SIMULATED_NOTICE)
  return map
}

async function survey(studio: Studio, { site, port, seconds = SURVEY_SECONDS }: Options): Promise<MeshMap> {
  const { dongle, meshmap } = studio
  await openSite(studio, site)
  await startRadio(studio)
  if (port !== undefined && !(await dongle.ready()).inSite) {
    throw new StudioError(
      'IDENTITY_MISMATCH',
      `The dongle is not known to be of ${site}, so its reports could be about other stones.`,
      'Give its own site. If this is its site, say so with "uart adopt".',
    )
  }
  say(`Listening for up to ${seconds} s. Ctrl-C ends it early.`)
  const stopWatching = onInterrupt(() => void meshmap.stopSurvey())
  const map = await meshmap.survey({ seconds }).finally(stopWatching)
  const { problem, survey } = meshmap.view()
  if (survey?.problem) say(`The stones could not be told to report quickly: ${survey.problem.message}`)
  if (problem) say(`The map was not kept: ${problem.message}`)
  if (map) return map
  throw new StudioError(
    'NO_SCANS_RECEIVED',
    'No stone of the site was heard.',
    'Move closer, or give --port.',
  )
}

function printMap(map: MeshMap, withLinks: boolean): void {
  const labels = new Map(map.stones.map((stone) => [stone.stoneId, stoneLabel(stone)]))
  printLine(`Mesh of ${map.site}, ${new Date(map.at).toLocaleString()}`)
  printItems(
    groupByRoom(map.stones).flatMap(({ stones }) => stones),
    false,
    {
      Room: ({ room }) => room,
      Id: ({ stoneId }) => stoneId,
      Name: stoneLabel,
      Hears: ({ stoneId }) => map.links.filter(({ to }) => to === stoneId).length,
      'Heard by': ({ stoneId }) => map.links.filter(({ from }) => from === stoneId).length,
      Neighbours: ({ neighbours }) => NEIGHBOUR_LABELS[neighbours],
      'Reports lost': (stone) => (stone.reports.received > 0 ? `${lostPercent(stone)}%` : null),
    },
  )
  if (withLinks) {
    printLine('')
    printItems(map.links, false, {
      Stone: ({ to }) => labels.get(to),
      Hears: ({ from }) => labels.get(from),
      dBm: ({ rssi }) => rssi,
      'Ch 37': ({ channels }) => channels[0],
      'Ch 38': ({ channels }) => channels[1],
      'Ch 39': ({ channels }) => channels[2],
      'Way back': ({ oneWay }) => ({ no: 'yes', yes: 'no', unknown: 'not known yet' })[oneWay],
    })
  }
  printLine('')
  const [findings, unknowns] = [meshFindings(map), meshUnknowns(map)]
  for (const { stoneId, title, evidence, remedy } of findings)
    printLine(`${labels.get(stoneId)}: ${title}. ${evidence} ${remedy}`)
  for (const unknown of unknowns) printLine(unknown)
  if (findings.length + unknowns.length === 0) printLine('No faults found.')
}

export function meshMap(options: Options): Promise<number> {
  const { last, simulated, svg, force = false, json, links = false } = options
  if (simulated && !last)
    throw new StudioError(
      'INVALID_INPUT',
      '--simulated goes with --last.',
      'To survey simulated stones, give --port sim.',
    )
  // An existing file is refused before the minutes of listening, not after them.
  if (svg !== undefined && !force && !last && existsSync(svg))
    throw new StudioError(
      'FILE_EXISTS',
      `The file "${svg}" exists already.`,
      'Choose another name, or add --force.',
    )

  return withStudio(options, async (studio) => {
    const map = last ? keptMap(studio, options) : await survey(studio, options)
    const findings = meshFindings(map)
    if (json) printJson({ ...map, findings, unknowns: meshUnknowns(map) })
    else printMap(map, links)
    if (svg !== undefined) writeFileSafely(svg, meshMapSvg(map), { overwrite: force })
    return findings.length > 0 ? EXIT.failed : EXIT.done
  })
}
