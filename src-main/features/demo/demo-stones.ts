/** The demo's stones, as plain tables. */
import type { Profile } from '../../../shared/api/config.ts'
import type { Position, StoneSpec } from '../../simulator/site.ts'
import type { Hours } from './demo-week.ts'

export const PLUG = 9
const FIRST_PLUG = 1
const BUILT_IN = 5

/** In metres from the dongle. */
export const ROOMS: Record<string, Position> = {
  Reception: { x: 2, y: 1 },
  Kitchen: { x: 10, y: -4 },
  'Copy room': { x: 17, y: -4 },
  'Open office': { x: 4, y: 10 },
  'Meeting room': { x: 15, y: 9 },
  Corridor: { x: 9, y: 3 },
  Lounge: { x: -6, y: 4 },
  Library: { x: -6, y: 6 },
}

/** `hours` are those of its past week: the office's when left out. */
export type DemoStone = {
  name: string
  room: string
  profile?: string
  ruleSet?: keyof typeof RULE_SETS
  hours?: Hours
} & StoneSpec

/** A stone with a set holds its rules, unless its own `behaviours` say otherwise. */
export const RULE_SETS = {
  'Office hours': ['officeHours'],
  'After dark': ['afterDark'],
  'Shop window': ['officeHours', 'afterDark'],
  'Lit while in use': ['whenOccupied', 'dimAtNight'],
} satisfies Record<string, StoneSpec['behaviours']>

export const LAMPS: Profile = {
  name: 'Dimmable lamps',
  protocol: 5,
  settings: { dimmingAllowed: true, switchLocked: false },
}

export const IN_USE: DemoStone[] = [
  {
    name: 'Reception lamp',
    room: 'Reception',
    load: 'lamp',
    states: { dimmingAllowed: true },
    profile: LAMPS.name,
  },
  { name: 'Entrance lights', room: 'Reception', load: 'lamp', deviceType: BUILT_IN },
  { name: 'Fridge', room: 'Kitchen', load: 'fridge', hours: 'always', states: { switchLocked: true } },
  { name: 'Kettle', room: 'Kitchen', load: 'kettle', relay: false },
  { name: 'Printer', room: 'Copy room', firmware: '5.6.4' },
]

export const NEW: DemoStone[] = [
  { name: 'Ceiling north', room: 'Open office', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Ceiling south', room: 'Open office', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Desk island 1', room: 'Open office' },
  { name: 'Desk island 2', room: 'Open office' },
  { name: 'Screen', room: 'Meeting room' },
  { name: 'Table lights', room: 'Meeting room', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Corridor lights', room: 'Corridor', deviceType: BUILT_IN, load: 'lamp' },
  { name: 'Water cooler', room: 'Corridor', load: 'fridge' },
]

/** The plan has no MAC for these, so that it shows walk mode. In a room with other stones it would warn of a mix-up. */
export const NEARBY: DemoStone[] = [
  { name: 'Floor lamp', room: 'Library', load: 'lamp', rssi: -44 },
  { name: 'Reading lamp', room: 'Library', load: 'lamp', rssi: -56 },
]

/** Its twin has the same id, and is not in the records. */
export const DOUBLED: DemoStone = { name: 'Whiteboard', room: 'Meeting room' }

/** One for each health finding. */
export const AILING: DemoStone[] = [
  { name: 'Space heater', room: 'Reception', load: 'none', relay: false, errors: ['overcurrent'] },
  { name: 'Spotlights', room: 'Lounge', deviceType: BUILT_IN, load: 'lamp', errors: ['dimmerOnFailure'] },
  { name: 'Network cupboard', room: 'Copy room', load: 'router', hours: 'always', idleTemperatureC: 68 },
  { name: 'Shredder', room: 'Copy room', rssi: -91 },
  { name: 'Coffee machine', room: 'Kitchen', silentAfterSeconds: 8 },
  { name: 'Aquarium', room: 'Lounge', ruleSet: 'Office hours', timeSet: false, hours: 'always' },
  {
    name: 'Window display',
    room: 'Reception',
    load: 'ledStrip',
    hours: 'evening',
    clockOffsetSeconds: 420,
    clockDriftPpm: 200,
    ruleSet: 'Shop window',
    behaviours: ['officeHours', 'afterDark', 'whenOccupied'],
    presence: [1, 4],
  },
  { name: 'Dishwasher', room: 'Kitchen', rebootEverySeconds: 9 },
  {
    name: 'Wall lights',
    room: 'Corridor',
    load: 'lamp',
    states: { switchLocked: true },
    profile: LAMPS.name,
  },
  DOUBLED,
  // The mesh: the terrace is barely heard, the gate cannot hear the workbench and depends on the garage door,
  // and the shed is out of reach.
  { name: 'Terrace heater', room: 'Terrace', position: { x: -14, y: 29 } },
  {
    name: 'Workbench',
    room: 'Garage',
    ruleSet: 'Office hours',
    position: { x: -4, y: -20 },
    weakTransmitterDb: 12,
  },
  { name: 'Garage door', room: 'Garage', position: { x: 0, y: -17 } },
  {
    name: 'Gate light',
    room: 'Garage',
    ruleSet: 'After dark',
    load: 'lamp',
    hours: 'night',
    states: { sunTimes: { sunrise: 5 * 3600, sunset: 17 * 3600 } },
    position: { x: -3, y: -34 },
  },
  {
    name: 'Bike shed',
    room: 'Yard',
    ruleSet: 'After dark',
    load: 'lamp',
    hours: 'night',
    position: { x: -42, y: 12 },
  },
  // Earlier generations, on the first plugs.
  { name: 'Archive lamp', room: 'Copy room', load: 'lamp', deviceType: FIRST_PLUG, firmware: '0.4.3' },
  { name: 'Paper cutter', room: 'Copy room', deviceType: FIRST_PLUG, firmware: '3.0.6' },
  { name: 'Laminator', room: 'Copy room', deviceType: FIRST_PLUG, firmware: '4.0.1' },
]
