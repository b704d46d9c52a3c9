/** The map as one SVG that needs no style sheet, script or font file. */
import type { MeshMap } from '../api/mesh-map.ts'
import { plural } from '../format.ts'
import { layOut, LINK_LABELS, mainPairs, pairsOf, pathBetween, STONE_LOOKS, STONE_RADIUS } from './layout.ts'
import type { Pair, PlacedStone, Point } from './layout.ts'

const MIN_WIDTH = 680
const FOOTER_HEIGHT = 84
const MARGIN = 22
const INK = '#1c2430'
const FAINT = '#5d6877'

const LINES: Record<Pair['look'], string> = {
  good: 'stroke="#6f8fb3" stroke-width="1.5"',
  weak: 'stroke="#b26a00" stroke-width="1.5" stroke-dasharray="7 4"',
  oneWay: 'stroke="#c62828" stroke-width="2" marker-end="url(#mesh-map-arrow)"',
  halfKnown: 'stroke="#8a94a3" stroke-width="1.5" stroke-dasharray="2 4"',
}

const COLOURS: Record<PlacedStone['look'], string> = {
  linked: '#2f6fb5',
  isolated: '#c62828',
  weakPoint: '#b26a00',
  lostReports: '#b26a00',
  unknown: '#76808f',
}

/** XML has no way to write most control characters, or half a surrogate pair. */
const escaped = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ').replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`)

const text = ({ x, y }: Point, content: string, attributes = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escaped(content)}</text>`

function badge({ x, y }: Point, look: PlacedStone['look']): string {
  const mark = text(
    { x, y: y + 3.5 },
    STONE_LOOKS[look].mark,
    'fill="#fff" font-size="10" font-weight="700" text-anchor="middle"',
  )
  return `<circle cx="${x}" cy="${y}" r="7" fill="${COLOURS[look]}"/>${mark}`
}

function drawStone({ x, y, stone, label, look }: PlacedStone): string {
  const below = { x, y: y + STONE_RADIUS + 15 }
  return [
    `<circle cx="${x}" cy="${y}" r="${STONE_RADIUS}" fill="#fff" stroke="${COLOURS[look]}" stroke-width="2"/>`,
    text({ x, y: y + 4 }, String(stone.stoneId), 'font-weight="600" text-anchor="middle"'),
    text(below, label, 'text-anchor="middle" stroke="#f4f6f9" stroke-width="3" paint-order="stroke"'),
    look === 'linked' ? '' : badge({ x: x + STONE_RADIUS, y: y - STONE_RADIUS + 2 }, look),
  ].join('')
}

function drawLegend(y: number): string[] {
  const column = (index: number): number => MARGIN + index * 150
  return [
    ...(Object.keys(LINES) as Pair['look'][]).flatMap((look, index) => [
      `<path d="M${column(index)} ${y}h26" ${LINES[look]}/>`,
      text({ x: column(index) + 34, y: y + 4 }, LINK_LABELS[look]),
    ]),
    ...(['isolated', 'weakPoint', 'lostReports', 'unknown'] as const).flatMap((look, index) => [
      badge({ x: column(index) + 13, y: y + 22 }, look),
      text({ x: column(index) + 34, y: y + 26 }, STONE_LOOKS[look].label),
    ]),
  ]
}

/** It scales to the width of whatever holds it, and carries its own legend, date and simulated label. */
export function meshMapSvg(map: MeshMap): string {
  const layout = layOut(map)
  const places = new Map(layout.stones.map((placed) => [placed.stone.stoneId, placed]))
  const pairs = pairsOf(map.links)
  const drawn = mainPairs(pairs)
  const width = Math.max(MIN_WIDTH, layout.width)
  // The footer grows with the map, to stay readable on one page.
  const footerScale = Math.max(1, width / 900)
  const height = Math.ceil(layout.height + FOOTER_HEIGHT * footerScale)
  const caption = [
    map.simulated && 'SIMULATED',
    `${new Date(map.at).toISOString().slice(0, 16).replace('T', ' ')} UTC`,
    plural(map.stones.length, 'stone'),
    drawn.length < pairs.length
      ? `the main ${drawn.length} of ${pairs.length} links`
      : plural(pairs.length, 'link'),
    !map.hasReports && 'from advertisements only',
  ]
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" role="img" font-family="sans-serif" font-size="11" fill="${INK}">`,
    `<title>${escaped(`Mesh map of ${map.site}`)}</title>`,
    `<defs><marker id="mesh-map-arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" markerHeight="5" orient="auto"><path d="M0 0L8 4L0 8z" fill="${COLOURS.isolated}"/></marker></defs>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...layout.rooms.flatMap(({ x, y, width, height, label }) => [
      `<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="8" fill="#f4f6f9" stroke="#d3d9e2"/>`,
      text({ x: x + 10, y: y + 18 }, label, `font-size="12" font-weight="600" fill="${FAINT}"`),
    ]),
    ...drawn.map(
      ({ from, to, look }) =>
        `<path d="${pathBetween(places.get(from)!, places.get(to)!, layout.stones)}" fill="none" ${LINES[look]}/>`,
    ),
    ...layout.stones.map(drawStone),
    `<g transform="translate(0 ${layout.height}) scale(${footerScale.toFixed(2)})">`,
    ...drawLegend(10),
    text({ x: MARGIN, y: 64 }, caption.filter(Boolean).join(' · '), `fill="${FAINT}"`),
    '</g></svg>\n',
  ].join('\n')
}
