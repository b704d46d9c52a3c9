import type { MeshCommand, MeshStone } from '../../../../shared/api/dongle.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { quote, shortList } from '../../../support/text.ts'
import { REPORT_TIMEOUT_MS } from '../../../uart/mesh.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { findStone, onlySite, openSite, startDongle, withStudio } from '../with-studio.ts'

type Options = GlobalOptions & {
  site?: string
  via?: string
  ids?: number[]
  room?: string
  all?: boolean
  timeout?: number
  wait?: boolean
  allowDangerous?: boolean
}

const badUsage = (cause: string, remedy: string): StudioError =>
  new StudioError('INVALID_INPUT', cause, remedy)

function chooseStones(stones: MeshStone[], { ids = [], room, all }: Options): number[] {
  const inRoom = stones.filter(
    (stone) => room !== undefined && stone.room?.toLowerCase() === room.toLowerCase(),
  )
  if (room !== undefined && inRoom.length === 0) {
    const rooms = [...new Set(stones.flatMap((stone) => stone.room ?? []))]
    throw badUsage(
      `No stone is in room ${quote(room)}.`,
      rooms.length > 0 ? `The rooms are ${shortList(rooms)}.` : 'Give --ids.',
    )
  }
  if (all && stones.length === 0) throw badUsage('The site has no record of any stone.', 'Give --ids.')
  return [...ids, ...(all ? stones : inRoom).map(({ stoneId }) => stoneId)]
}

function runJob(command: MeshCommand, options: Options): Promise<number> {
  const { port, via, ids, room, all, wait = true, timeout } = options
  const namesNone = !ids && room === undefined && !all
  if (port === undefined && via === undefined)
    throw badUsage('There is no way into the mesh.', 'Give --port, or --via and a stone.')
  if (namesNone && command.type !== 'setTime')
    throw badUsage('No stone is chosen.', 'Give --ids, --room or --all.')
  const needsSite = all || room !== undefined || via !== undefined

  return withStudio(options, async (studio) => {
    const { mesh } = studio.dongle
    const site = options.site ?? (needsSite ? onlySite(studio) : undefined)
    if (via === undefined && site !== undefined) await openSite(studio, site)
    if (via === undefined) await startDongle(studio)
    const gateway = via === undefined ? undefined : (await findStone(studio, via, site)).id
    const stones = mesh.stones(gateway)
    const stoneIds = namesNone ? stones.map(({ stoneId }) => stoneId) : chooseStones(stones, options)
    const reportTimeoutMs = wait ? (timeout ? timeout * 1000 : REPORT_TIMEOUT_MS) : 0

    const { ended } = await mesh.start({ command, stoneIds, via: gateway, reportTimeoutMs })
    if (command.type !== 'settings' && wait && stoneIds.length > 0) {
      say(
        `Waiting up to ${reportTimeoutMs / 1000} s for reports: a stone whose switch does not change reports once a minute. Ctrl-C ends the wait.`,
      )
    }
    const stopWatching = onInterrupt(() => void mesh.stop())
    const { outcomes, simulated, problem } = await ended.finally(stopWatching)

    const nameOf = (stoneId: number): string | null =>
      stones.find((stone) => stone.stoneId === stoneId)?.name ?? null
    printItems(
      outcomes.map((outcome) => ({ ...outcome, name: nameOf(outcome.stoneId), simulated })),
      options.json,
      {
        Id: ({ stoneId }) => stoneId,
        Name: ({ name }) => name,
        Command: ({ step }) => step,
        Outcome: ({ status }) => status,
        Detail: ({ detail }) => detail,
      },
    )
    if (problem) throw StudioError.fromJSON(problem)
    if (outcomes.length === 0) say('Sent. No stone was named, so no report was waited for.')
    const failed = new Set(
      outcomes
        .filter(({ status }) => status === 'refused' || status === 'timeout')
        .map(({ stoneId }) => stoneId),
    )
    if (failed.size > 0) say(`${plural(failed.size, 'stone')} refused or did not answer.`)
    return failed.size > 0 ? EXIT.failed : EXIT.done
  })
}

export function switchStones(action: string, options: Options): Promise<number> {
  const word = action.toLowerCase()
  const intensity =
    word === 'on' ? 100 : word === 'off' ? 0 : /^\d{1,3}%?$/.test(word) ? parseInt(word) : Infinity
  if (intensity > 100)
    throw badUsage(`${quote(action)} is no action.`, 'Use on, off, or a percentage from 0 to 100.')
  return runJob({ type: 'switch', intensity }, options)
}

export function setTime(options: Options): Promise<number> {
  return runJob({ type: 'setTime' }, options)
}

export function setSettings(assignments: string[], options: Options): Promise<number> {
  const values = assignments.map((text): [string, string] => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? []
    if (name === undefined) throw badUsage(`${quote(text)} is not NAME=VALUE.`, 'Write it as in txPower=-4.')
    return [name, value!]
  })
  return runJob({ type: 'settings', values, confirmed: options.allowDangerous }, options)
}
