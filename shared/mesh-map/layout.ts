/** Where rooms, stones and links go, for the screen and for print. Links never move a stone. */
import { compareRooms, distinctRooms, sameRoom } from '../rooms.ts'
import { WEAK_DBM } from '../api/mesh-map.ts'
import type { MapStone, MeshLink, MeshMap } from '../api/mesh-map.ts'
import { stoneLabel } from './findings.ts'

export const STONE_RADIUS = 14
const CELL = { width: 112, height: 68 }
const ROOM = { title: 26, padding: 6, gap: 22 }
const ASPECT = 1.3
/** How far a link's control point lies beside it, the gentlest first, and the room that it wants from a stone. */
const BENDS = [0, 30, -30, 55, -55, 85, -85, 120, -120]
const CLEARANCE = STONE_RADIUS + 10
/** Up to this many pairs, every one is drawn. */
const MAX_PAIRS_DRAWN_IN_FULL = 30
const STRONGEST_DRAWN = 2
const LABEL_LENGTH = 17
const TITLE_LETTER_WIDTH = 7.5

export interface Point {
  x: number
  y: number
}

export interface RoomBox extends Point {
  name: string
  label: string
  width: number
  height: number
}

export interface PlacedStone extends Point {
  stone: MapStone
  label: string
  look: 'isolated' | 'weakPoint' | 'lostReports' | 'unknown' | 'linked'
}

export interface MapLayout {
  width: number
  height: number
  rooms: RoomBox[]
  stones: PlacedStone[]
}

/** Both directions between two stones, as one line. A one-way link runs from speaker to listener. */
export interface Pair {
  from: number
  to: number
  /** Of the weaker direction. */
  rssi: number
  look: 'good' | 'weak' | 'oneWay' | 'halfKnown'
}

function shorten(text: string, length: number): string {
  const letters = [...text]
  return letters.length <= length ? text : `${letters.slice(0, length - 1).join('')}…`
}

function lookOf(stone: MapStone): PlacedStone['look'] {
  if (stone.isolated === 'yes') return 'isolated'
  if (stone.weakPoint === 'yes') return 'weakPoint'
  if (stone.losesReports === 'yes') return 'lostReports'
  return stone.isolated === 'unknown' ? 'unknown' : 'linked'
}

/** By name, with stones that have no room last. */
export function groupByRoom(stones: MapStone[]): { name: string; stones: MapStone[] }[] {
  const rooms = distinctRooms(stones.map(({ room }) => room)).sort(compareRooms)
  return [...rooms, null]
    .map((room) => ({
      name: room ?? 'No room',
      stones: stones.filter((stone) => sameRoom(stone.room, room)),
    }))
    .filter((room) => room.stones.length > 0)
}

export function layOut(map: MeshMap): MapLayout {
  const boxes = groupByRoom(map.stones).map((room) => {
    const columns = Math.ceil(Math.sqrt(room.stones.length))
    const width = columns * CELL.width + 2 * ROOM.padding
    const height = Math.ceil(room.stones.length / columns) * CELL.height + ROOM.title + ROOM.padding
    return { ...room, columns, width, height }
  })
  const area = boxes.reduce((sum, box) => sum + (box.width + ROOM.gap) * (box.height + ROOM.gap), 0)
  const frameWidth = ({ width, height }: MapLayout): number => Math.max(width, height * ASPECT)
  return [1, 1.1, 1.2, 1.35, 1.5]
    .map((slack) => inRows(boxes, slack * Math.sqrt(area * ASPECT)))
    .reduce((best, other) => (frameWidth(other) < frameWidth(best) ? other : best))
}

function inRows(
  boxes: { name: string; stones: MapStone[]; columns: number; width: number; height: number }[],
  rowWidth: number,
): MapLayout {
  const layout: MapLayout = { width: 2 * ROOM.gap, height: 2 * ROOM.gap, rooms: [], stones: [] }
  let [x, y] = [ROOM.gap, ROOM.gap]
  for (const { name, stones, columns, width, height } of boxes) {
    if (x > ROOM.gap && x + width > rowWidth) [x, y] = [ROOM.gap, layout.height]
    const label = shorten(name, Math.floor((width - 16) / TITLE_LETTER_WIDTH))
    layout.rooms.push({ name, label, x, y, width, height })
    stones.forEach((stone, index) =>
      layout.stones.push({
        stone,
        label: shorten(stoneLabel(stone), LABEL_LENGTH),
        look: lookOf(stone),
        x: x + ROOM.padding + ((index % columns) + 0.5) * CELL.width,
        y: y + ROOM.title + Math.floor(index / columns) * CELL.height + STONE_RADIUS + 10,
      }),
    )
    x += width + ROOM.gap
    layout.width = Math.max(layout.width, x)
    layout.height = Math.max(layout.height, y + height + ROOM.gap)
  }
  return layout
}

/** The strongest first. */
export function pairsOf(links: MeshLink[]): Pair[] {
  const pairs = new Map<number, Pair>()
  for (const { from, to, rssi: own, oneWay } of links) {
    const key = 256 * Math.min(from, to) + Math.max(from, to)
    const rssi = Math.min(own, pairs.get(key)?.rssi ?? own)
    const look = ({ yes: 'oneWay', unknown: 'halfKnown', no: rssi < WEAK_DBM ? 'weak' : 'good' } as const)[
      oneWay
    ]
    pairs.set(key, { from, to, rssi, look })
  }
  return [...pairs.values()].sort((a, b) => b.rssi - a.rssi)
}

/**
 * What is worth drawing of a dense mesh: one-way links, each stone's strongest, and enough others
 * that whatever is connected also looks so.
 */
export function mainPairs(pairs: Pair[]): Pair[] {
  if (pairs.length <= MAX_PAIRS_DRAWN_IN_FULL) return pairs
  const joinedTo = new Map<number, number>()
  const groupOf = (id: number): number => (joinedTo.has(id) ? groupOf(joinedTo.get(id)!) : id)
  const ranks = new Map<number, number>()
  const isAmongStrongest = (id: number): boolean =>
    ranks.set(id, (ranks.get(id) ?? 0) + 1).get(id)! <= STRONGEST_DRAWN
  return pairs.filter(({ from, to, look }) => {
    if (look === 'oneWay') return true
    const strongest = [from, to].map(isAmongStrongest).includes(true)
    const joins = groupOf(from) !== groupOf(to)
    if (joins) joinedTo.set(groupOf(from), groupOf(to))
    return joins || strongest
  })
}

/** An SVG path from rim to rim. It bends around other stones where it can, so that it does not seem to end there. */
export function pathBetween(from: Point, to: Point, stones: Point[]): string {
  const [dx, dy] = [to.x - from.x, to.y - from.y]
  const length = Math.hypot(dx, dy)
  /** How far each stone is along the straight line, from 0 to 1, and how far beside it. */
  const passed = stones
    .map(({ x, y }) => ({
      along: ((x - from.x) * dx + (y - from.y) * dy) / length ** 2,
      beside: ((x - from.x) * dy - (y - from.y) * dx) / length,
    }))
    .filter(({ along }) => along > 0.02 && along < 0.98)
  const clearance = (bend: number): number =>
    Math.min(
      CLEARANCE,
      ...passed.map(({ along, beside }) => Math.abs(beside - 2 * along * (1 - along) * bend)),
    )
  const bend = BENDS.reduce((best, other) => (clearance(other) > clearance(best) ? other : best)) / length
  const via = { x: from.x + dx / 2 + dy * bend, y: from.y + dy / 2 - dx * bend }
  const rim = ({ x, y }: Point): Point => {
    const share = (STONE_RADIUS + 2) / Math.hypot(via.x - x, via.y - y)
    return { x: x + (via.x - x) * share, y: y + (via.y - y) * share }
  }
  const text = ({ x, y }: Point): string => `${Math.round(x)} ${Math.round(y)}`
  return `M${text(rim(from))}Q${text(via)} ${text(rim(to))}`
}

export const LINK_LABELS: Record<Pair['look'], string> = {
  good: 'Both ways',
  weak: `Below ${WEAK_DBM} dBm`,
  oneWay: 'One way',
  halfKnown: 'Way back not known',
}

/** The mark repeats the colour, for print in grey and for colour-blind readers. */
export const STONE_LOOKS: Record<PlacedStone['look'], { label: string; mark: string }> = {
  linked: { label: 'In the mesh', mark: '' },
  isolated: { label: 'Isolated', mark: '×' },
  weakPoint: { label: 'Weak point', mark: '!' },
  lostReports: { label: 'Loses reports', mark: '%' },
  unknown: { label: 'Not known yet', mark: '?' },
}
