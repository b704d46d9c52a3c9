import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../scripts/set-up.js'
import { openStudio, STONE_IDS } from './site.js'
import { interleave, wallMs } from './timing.js'

const TARGETS = { start: 4, roundTrips: 1.25 }
const HEARD_WITHIN_MS = 10_000

/** Reads every setting in simulated time, in which only the link takes any: from asking for it until it closes. */
async function roundTrips(product, mac) {
  const clock = new product.VirtualClock()
  const site = new product.SimulatedSite({ clock, stones: 1 })
  const studio = await openStudio(product, { radio: new product.SimulatedRadio(site, { clock }), clock })
  await product.runPlan(studio, product.planFor([{ mac }]))
  const device = await clock.run(studio.find(mac, HEARD_WITHIN_MS))
  let commands = 0
  site.stones[0].onCommand = () => void commands++
  const askedAt = clock.now()
  const { readings } = await clock.run(studio.config.read(device.id))
  const ms = clock.now() - askedAt
  await clock.run(studio.close())
  site.close()
  return { ms, commands, readings }
}

/** Times and measurements differ from run to run; which settings have a value, and their defaults, do not. */
const outline = (readings) => readings.map((one) => [one.name, one.absent, one.default ?? null])

export async function measure(product, folder) {
  const mac = product.simulatedMac(0)
  const rowOf = (id) => `Stone ${id},Room ${Math.ceil(id / 5)},${product.simulatedMac(id - 1)}\n`
  const files = {
    'empty.cjs': '',
    'one.csv': `name,room,mac\n${rowOf(1)}`,
    'plan.csv': `name,room,mac\n${STONE_IDS.map(rowOf).join('')}`,
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)

  // Extra certificates are read at every start, which would make bare Node slow and flatter the ratio.
  const env = { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined }
  env.CROWNSTONE_STUDIO_PASSPHRASE = 'a passphrase at full cost'
  const node = (...args) =>
    execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' })
  const cli = (...args) =>
    node(join(ROOT, 'dist', 'bin.cjs'), ...args, '--workspace', 'workspace', '--json')
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line))
  const site = ['--site', 'Bench', '--radio', 'sim:1']
  cli('site', 'create', 'Bench')
  cli('provision', 'one.csv', ...site, '--yes')

  const ms = interleave(
    {
      bare: () => node('empty.cjs'),
      list: () => assert.equal(cli('site', 'list')[0].name, 'Bench'),
      check: () => assert.equal(cli('plan', 'check', 'plan.csv').length, STONE_IDS.length),
    },
    { rounds: 21, warmUps: 2, now: wallMs },
  )
  const bound = await roundTrips(product, mac)
  const { get } = interleave(
    { get: () => assert.deepEqual(outline(cli('config', 'get', mac, ...site)), outline(bound.readings)) },
    { rounds: 5, warmUps: 0, now: wallMs },
  )

  const ratio = Math.max(ms.list, ms.check) / ms.bare
  const show = (side) => `${ms[side].toFixed(0)} ms, ${(ms[side] / ms.bare).toFixed(2)}×`
  return {
    ratio,
    met: ratio <= TARGETS.start && get / bound.ms <= TARGETS.roundTrips,
    target: `within ${TARGETS.start}× of bare node, and config get within ${TARGETS.roundTrips}× of its round trips`,
    details: [
      `node ${ms.bare.toFixed(0)} ms; site list ${show('list')}; plan check ${show('check')}`,
      `config get ${get.toFixed(0)} ms against ${bound.ms} ms of link for ${bound.commands} commands, ` +
        `${(get / bound.ms).toFixed(2)}×`,
    ],
  }
}
