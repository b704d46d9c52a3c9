/** One stone, from what the site recorded of it and what is heard of it now. */
import { belongsToSite } from '../../shared/api/devices.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import type { StoneRecord, StoneState } from '../../shared/api/sites.ts'
import { describePlace } from '../../shared/labels.ts'
import { groupOf, GROUPS, labelOf, titleOf, typeNameOf } from '../devices/describe.ts'

export interface Stone {
  /** Its address, which no other stone has. */
  key: string
  title: string
  /** Also tells apart the stones that have no name. */
  label: string
  /** With its floor, since floors may each have a room of that name. */
  room: string | null
  mac: string | null
  stoneId: number | null
  record: StoneRecord | null
  device: NamedDevice | null
  /** A simulated radio reaches only the simulated stones, and a real one only the real ones. */
  isOnRadio: boolean
}

export interface Status {
  label: string
  tone: string
}

const STATES: Record<StoneState, Status> = {
  verified: { label: 'Verified', tone: 'success' },
  imported: { label: 'Imported', tone: 'neutral' },
  settingUp: { label: 'Setup unfinished', tone: 'warning' },
  unverified: { label: 'Not verified', tone: 'warning' },
  reserved: { label: 'Id reserved', tone: 'neutral' },
  reset: { label: 'Factory reset', tone: 'neutral' },
  removed: { label: 'Still holds the keys', tone: 'warning' },
  newId: { label: 'Id held', tone: 'warning' },
}

/** A stone advertises many times a second, and reports to the mesh about once a minute. */
const SILENT_AFTER_S = { radio: 15, serial: 15, mesh: 150 }

function recorded(record: StoneRecord, simulated: boolean): Stone {
  const { name, mac, stoneId } = record
  const room = record.floor ? describePlace(record) : record.room
  const isOnRadio = record.simulated === simulated
  const key = isOnRadio ? (mac ?? String(stoneId)) : `${record.simulated ? 'simulated' : 'real'}-${stoneId}`
  return { key, title: name, label: name, room, mac, stoneId, record, device: null, isOnRadio }
}

function heardOnly(device: NamedDevice, simulated: boolean): Stone {
  const { id: key, room, mac, stoneId } = device
  const isOnRadio = (device.simulated ?? simulated) === simulated
  return {
    key,
    title: titleOf(device),
    label: labelOf(device),
    room,
    mac,
    stoneId,
    record: null,
    device,
    isOnRadio,
  }
}

/** `simulated` is the radio's kind. A record is joined by one device, so a second with its id keeps its own row. */
export function joinStones(records: StoneRecord[], devices: NamedDevice[], simulated: boolean): Stone[] {
  const stones = records.map((record) => recorded(record, simulated))
  const byAddress = new Map(
    stones
      .filter(({ record }) => record!.heldFor === null)
      .map((stone) => [`${stone.record!.simulated} ${stone.mac ?? stone.stoneId}`, stone]),
  )
  for (const device of devices) {
    const find = (address: string | number | null) =>
      byAddress.get(`${device.simulated ?? simulated} ${address}`)
    const stone = find(device.mac) ?? (device.validated ? find(device.stoneId) : undefined)
    if (!stone || stone.device) stones.push(heardOnly(device, simulated))
    else Object.assign(stone, { device, mac: stone.mac ?? device.mac })
  }
  return stones
}

/** Whatever an address may hold: a key, a MAC, the radio's handle or an id. */
export function findStone(stones: Stone[], address: string): Stone | undefined {
  const isIt = ({ mac, device, stoneId }: Stone): boolean =>
    mac === address.toLowerCase() || device?.id === address || String(stoneId) === address
  return (
    stones.find(({ key }) => key === address) ??
    stones.find((stone) => stone.isOnRadio && isIt(stone)) ??
    stones.find(isIt)
  )
}

export const isOfSite = ({ record, device }: Stone): boolean => record !== null || belongsToSite(device!)
export const isNew = ({ device }: Stone): boolean => device?.mode === 'setup'

/** It is on record as holding the site's keys, so that the site's jobs can work on it. */
export const holdsKeys = ({ record, isOnRadio }: Stone): boolean =>
  isOnRadio && record !== null && record.mac !== null && record.stage !== 'reserved'

export function isSilent({ lastSeen, via }: NamedDevice, now: number): boolean {
  return (now - lastSeen) / 1000 > SILENT_AFTER_S[via ?? 'radio']
}

/** What is heard of it now. An older state is no longer to be believed. */
export function liveDevice({ device }: Stone, now: number): NamedDevice | null {
  return device && !isSilent(device, now) ? device : null
}

export function statusOf({ record, device }: Stone): Status {
  if (!record)
    return device!.validated ? { label: 'Not on record', tone: 'warning' } : GROUPS[groupOf(device!)]
  if (record.inDfu || device?.mode === 'dfu') return { label: 'In DFU mode', tone: 'danger' }
  // Until the record has caught up, what is heard counts.
  if (device?.mode === 'setup' && record.stage === 'done') return STATES.unverified
  return record.resetPending || (record.identityPending && record.state === 'verified')
    ? STATES.unverified
    : STATES[record.state]
}

export function searchFields({ title, room, mac, stoneId, device }: Stone): (string | number | null)[] {
  return [title, room, mac, stoneId ?? device?.claimedId ?? null, device && typeNameOf(device)]
}
