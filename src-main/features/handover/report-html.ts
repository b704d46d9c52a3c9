/** The report as one page that needs no other file, and runs no script. */
import {
  CHECK_NAMES,
  CHECK_STATUS_LABELS,
  CHECKS,
  countVerdicts,
  coverageOf,
  VERDICT_LABELS,
  verdictOf,
} from '../../../shared/api/handover.ts'
import type { TestedStone, Verdict } from '../../../shared/api/handover.ts'
import { SEVERITY_LABELS } from '../../../shared/api/health.ts'
import { html, Html } from '../../../shared/html.ts'
import { describePlace } from '../../../shared/labels.ts'
import { placeKey } from '../../../shared/rooms.ts'
import { formatTime, noteOn, typeOf } from './report.ts'
import type { Report } from './report.ts'
import { REPORT_STYLE } from './report-style.ts'
import { keepingTime } from './report-time.ts'

const NONE = '–'
/** More stones than this are given by id alone. */
const MAX_NAMED = 3
/** A map of more stones gets a page of its own. */
const MAX_ON_SMALL_MAP = 12

type Named = Pick<TestedStone, 'stoneId' | 'name'>

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>()
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item])
  return [...groups.values()]
}

/** Such as "Lamp (4), Fridge (7)" or "Ids 1–12, 15". */
function listStones(stones: readonly Named[]): string {
  if (stones.length === 0) return 'The whole site'
  if (stones.length <= MAX_NAMED) return stones.map(({ name, stoneId }) => `${name} (${stoneId})`).join(', ')
  const ids = new Set(stones.map(({ stoneId }) => stoneId).sort((a, b) => a - b))
  const ranges = [...ids]
    .filter((id) => !ids.has(id - 1))
    .map((first) => {
      let last = first
      while (ids.has(last + 1)) last++
      return last === first ? first : `${first}–${last}`
    })
  return `Ids ${ranges.join(', ')}`
}

/** `widths` has each heading with its share of the page, in percent. */
function table(widths: Record<string, number>, rows: readonly (Html | string)[][]): Html {
  const headings = Object.entries(widths).map(
    ([label, width]) => html`<th style="width: ${width}%">${label}</th>`,
  )
  const body = rows.map(
    (cells) =>
      html`<tr>
        ${cells.map((cell) => html`<td>${cell}</td>`)}
      </tr>`,
  )
  return html`<table class="list">
    <thead>
      <tr>
        ${headings}
      </tr>
    </thead>
    <tbody>
      ${body}
    </tbody>
  </table>`
}

function summary({ siteName, place, madeAt, stones, health }: Report): Html {
  const times = stones.flatMap(({ testedAt }) => testedAt ?? [])
  const period = [
    ...new Set(
      [Math.min(...times), Math.max(...times)]
        .filter(Number.isFinite)
        .map((at) => formatTime(at, place.timeZone)),
    ),
  ]
  const tested = period.length > 0 ? `Tested ${period.join(' to ')}.` : 'No acceptance test was run.'
  const total = (label: string, count: number, tone = ''): Html =>
    html`<div>
      <dt class="muted">${label}</dt>
      <dd class="${count > 0 ? tone : ''}">${count}</dd>
    </div>`
  const verdicts = Object.entries(countVerdicts(stones)).map(([verdict, count]) =>
    total(VERDICT_LABELS[verdict as Verdict], count, verdict),
  )
  return html`<h1>${siteName}</h1>
    <p class="muted">Handover report of ${formatTime(madeAt, place.timeZone)}. ${tested}</p>
    <dl class="totals">
      ${total('Stones', stones.length)}${verdicts}${total('Open findings', health.findings.length)}
    </dl>`
}

function stoneRow(stone: TestedStone): Html {
  const { stoneId, name, mac, firmware, rssi, checks } = stone
  const verdict = verdictOf(checks)
  const note = noteOn(stone)
  const cells = CHECK_NAMES.map((check) => checks[check]).map(
    ({ status, detail }) =>
      html`<td class="check ${status}" title="${detail}">${CHECK_STATUS_LABELS[status]}</td>`,
  )
  return html`<tr>
    <td class="number">${stoneId}</td>
    <td><strong>${name}</strong>${note && html`<div class="warning">${note}</div>`}</td>
    <td class="mono">${mac ?? NONE}</td>
    <td>${typeOf(stone) ?? NONE}</td>
    <td>${firmware ?? NONE}</td>
    <td class="number">${rssi === null ? NONE : `${rssi} dBm`}</td>
    ${cells}
    <td>
      <strong class="${verdict}">${VERDICT_LABELS[verdict]}</strong>
      ${verdict !== 'untested' && html`<span class="muted">(${coverageOf(checks)})</span>`}
    </td>
  </tr>`
}

const headingOf = ({ room, floor }: TestedStone): string => describePlace({ room: room ?? 'No room', floor })

function stonesByRoom({ stones }: Report): Html {
  if (stones.length === 0) return html`<p>This site has no stones yet.</p>`
  const rooms = groupBy(stones, placeKey).map(
    (inRoom) =>
      html`<tbody>
        <tr class="room">
          <th colspan="${7 + CHECK_NAMES.length}">${headingOf(inRoom[0]!)}</th>
        </tr>
        ${inRoom.map(stoneRow)}
      </tbody>`,
  )
  return html`<table class="list stones">
    <thead>
      <tr>
        <th class="number" style="width: 3.2%">Id</th>
        <th>Name</th>
        <th style="width: 11%">MAC address</th>
        <th style="width: 7.6%">Type</th>
        <th style="width: 6.2%">Firmware</th>
        <th class="number" style="width: 6%">Signal</th>
        ${CHECK_NAMES.map((name) => html`<th class="check" style="width: ${CHECKS[name].label.length > 8 ? 5.8 : 4.5}%">${CHECKS[name].label}</th>`)}
        <th style="width: 14%">Result</th>
      </tr>
    </thead>
    ${rooms}
  </table>`
}

/** The stones of a room that have the same rules share a row. */
function rulesByRoom({ stones }: Report): Html | false {
  const withRules = stones.filter(({ rules }) => rules.length > 0)
  const rows = groupBy(withRules, (stone) => JSON.stringify([placeKey(stone), stone.rules.toSorted()])).map(
    (alike) => [
      headingOf(alike[0]!),
      alike.map(({ name, stoneId }) => `${name} (${stoneId})`).join(', '),
      html`${alike[0]!.rules.map((sentence) => html`<div>${sentence}</div>`)}`,
    ],
  )
  return (
    rows.length > 0 &&
    html`<h2>What switches by itself</h2>
      <p class="muted">
        Outside its rules a load is off. Switching by hand overrules them until they next want it the other
        way.
      </p>
      ${table({ Room: 18, Stones: 28, Rules: 54 }, rows)}`
  )
}

/** A row for each piece of evidence or reason, with the checks and the stones that share it. */
function checksWith(status: 'failed' | 'notRun', heading: string, { stones }: Report): Html | false {
  const cases = stones.flatMap((stone) => {
    const names = CHECK_NAMES.filter((name) => stone.checks[name].status === status)
    return groupBy(names, (name) => stone.checks[name].detail).map((alike) => ({
      stone,
      labels:
        alike.length === CHECK_NAMES.length ? 'All' : alike.map((name) => CHECKS[name].label).join(', '),
      detail: stone.checks[alike[0]!].detail,
    }))
  })
  const rows = groupBy(cases, ({ labels, detail }) => labels + detail).map((alike) => [
    listStones(alike.map(({ stone }) => stone)),
    alike[0]!.labels,
    alike[0]!.detail,
  ])
  const widths = { Stones: 28, Check: 20, [status === 'failed' ? 'Evidence' : 'Why']: 52 }
  return (
    rows.length > 0 &&
    html`<h2>${heading}</h2>
      ${table(widths, rows)}`
  )
}

function openFindings({ health: { findings, unchecked }, place }: Report): Html {
  const rows = findings.map(({ severity, title, stones, evidence, remedy, at }) => [
    html`<strong class="${severity}">${SEVERITY_LABELS[severity]}:</strong> ${title}`,
    listStones(stones),
    html`${evidence}
    ${at !== null && html`<span class="muted">Seen ${formatTime(at, place.timeZone)}.</span>`}`,
    remedy,
  ])
  const gaps = unchecked.map(({ stones, what, why }) => [listStones(stones), what, why])
  return html`<h2>Open findings</h2>
    ${rows.length > 0 ? table({ Finding: 20, Stones: 18, Evidence: 32, Remedy: 30 }, rows) : html`<p>None, in what was looked at.</p>`}
    ${
      gaps.length > 0 &&
      html`<h2>Not looked at for findings</h2>
        ${table({ Stones: 28, What: 20, Why: 52 }, gaps)}`
    }`
}

function meshMap({ meshSvg, stones }: Report): Html {
  const missing = html`<p>No links between these stones have been recorded.</p>`
  return html`<section class="whole map ${stones.length <= MAX_ON_SMALL_MAP && 'small'}">
    <h2>Mesh map</h2>
    ${meshSvg ? new Html(meshSvg) : missing}
  </section>`
}

function closing(): Html {
  const meanings = Object.values(CHECKS).map(
    ({ label, meaning }) =>
      html`<dt>${label}</dt>
        <dd>${meaning}</dd>`,
  )
  return html`<section class="whole">
    <h2>What a passed check means</h2>
    <dl class="legend">${meanings}</dl>
    <p class="muted">
      A stone has passed when every check that was due ran and passed, and is incomplete when one of those did
      not run. The profile and the rules are due for a stone that has them on record; the relay and the load
      are due when the installer asks for them. The signal is that at the installer's computer during the
      test. No check proves a stone's localization key or its mesh device key.
    </p>
    <div class="signatures">
      <p>Installer: name, date and signature</p>
      <p>Client: name, date and signature</p>
    </div>
  </section>`
}

export function reportHtml(report: Report): string {
  const { siteName, simulated, madeAt, place } = report
  // Browsers repeat a table's head on every printed page, so the whole report sits in one table.
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <meta name="viewport" content="width=1180" />
        <title>${simulated && 'SIMULATED: '}Handover report of ${siteName}</title>
        <style>
          ${REPORT_STYLE}
        </style>
      </head>
      <body>
        <table role="presentation">
          <thead>
            <tr>
              <td>
                <div class="running">
                  <span>Handover report · ${siteName} · ${formatTime(madeAt, place.timeZone)}</span>
                  ${simulated && html`<strong class="simulated">SIMULATED: no real stone is involved</strong>`}
                </div>
              </td>
            </tr>
          </thead>
          <tbody>
            <tr>
              <td>
                ${summary(report)}
                <h2>Stones by room</h2>
                ${stonesByRoom(report)} ${rulesByRoom(report)} ${keepingTime(report)}
                ${checksWith('failed', 'Failed checks', report)}
                ${checksWith('notRun', 'Checks that were not run', report)} ${openFindings(report)}
                ${meshMap(report)} ${closing()}
              </td>
            </tr>
          </tbody>
        </table>
      </body>
    </html> `.markup
}
