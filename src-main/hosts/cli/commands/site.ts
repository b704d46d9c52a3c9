import type { ImportResult, Site, StoneRecord } from '../../../../shared/api/sites.ts'
import { plural } from '../../../../shared/format.ts'
import type { PlaceText } from '../../../../shared/place.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, printJson, say } from '../output.ts'
import { unlock, withStudio } from '../with-studio.ts'
import { printSites, warnOfOldBackup } from './site-list.ts'

export function urgeBackup(site: Site): void {
  if (site.backedUpAt !== null) return
  say("Warning: this site's keys have no backup. If they are lost, every stone has to be visited and reset.")
  say('Back them up before setting up a stone: crownstone-studio site backup NAME FILE')
  say('("site export-keys" writes only the keys, unencrypted, for other tools.)')
}

export function printStones(stones: StoneRecord[], json: boolean | undefined): void {
  printItems(stones, json, {
    Id: (stone) => stone.stoneId,
    MAC: (stone) => stone.mac,
    Name: (stone) => stone.name,
    Room: (stone) => stone.room,
    Firmware: (stone) => stone.firmware,
    Stage: (stone) => stone.stage + (stone.simulated ? ' (simulated)' : ''),
    Error: (stone) => stone.error?.message ?? '',
  })
}

function report(results: ImportResult[], json: boolean | undefined): void {
  for (const { site, format, warnings } of results) {
    say(`Made the site "${site.name}" from ${format}, with ${plural(site.stones.length, 'stone')}.`)
    for (const warning of warnings) say(`Warning: ${warning}`)
    urgeBackup(site)
  }
  printSites(
    results.map(({ site, warnings }) => ({ ...site, warnings })),
    json,
  )
}

export function create(
  name: string,
  options: GlobalOptions & PlaceText & { keys?: string; sphereId?: number; ibeaconUuid?: string },
): Promise<void> {
  return withStudio(options, async (studio) => {
    await unlock(studio)
    const { keys: keysPath, sphereId, ibeaconUuid, timeZone, coordinates } = options
    report(
      [studio.sites.create({ name, keysPath, sphereId, ibeaconUuid, timeZone, coordinates })],
      options.json,
    )
  })
}

export function importFile(
  file: string,
  options: GlobalOptions & { name?: string; keys?: string },
): Promise<void> {
  return withStudio(options, async (studio) => {
    await unlock(studio)
    report(studio.sites.import(file, { name: options.name, keysPath: options.keys }), options.json)
  })
}

export function exportKeys(
  name: string,
  file: string,
  options: GlobalOptions & { force?: boolean },
): Promise<void> {
  return withStudio(options, async (studio) => {
    studio.sites.get(name)
    await unlock(studio)
    const site = studio.sites.exportKeys(name, file, options.force)
    say(
      `Wrote ${plural(site.keyNames.length, 'key')} to ${file}, not encrypted: keep it safe, off this computer.`,
    )
    say(`Note with it the sphere id ${site.sphereId} and the iBeacon UUID ${site.ibeaconUuid}.`)
    if (options.json) printJson({ ...site, file })
  })
}

export function show(name: string, options: GlobalOptions): Promise<void> {
  return withStudio(options, ({ sites }) => {
    const site = sites.details(name)
    say(
      `${site.name}: sphere id ${site.sphereId}, iBeacon ${site.ibeaconUuid}, ${plural(site.stones.length, 'stone')}.`,
    )
    printStones(site.stones, options.json)
    warnOfOldBackup(site)
  })
}

export function release(
  name: string,
  id: number,
  options: GlobalOptions & { simulated?: boolean },
): Promise<void> {
  return withStudio(options, ({ sites }) => {
    sites.release(name, id, options.simulated ?? false)
    say(`Id ${id} is free again.`)
  })
}
