import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../scripts/set-up.js'
import { payloadOf } from './site.js'
import { interleave, wallMs } from './timing.js'

const TARGET = 3
const KEY = 'a key to measure'

export function measure(product, folder) {
  const { version, bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const cli = join(ROOT, bin['crownstone-studio'])
  const [empty, keyFile] = [join(folder, 'empty.cjs'), join(folder, 'keys.json')]
  writeFileSync(empty, '')
  const keys = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/samples/python-keys-ascii.json'), 'utf8'))
  writeFileSync(keyFile, JSON.stringify({ ...keys, serviceDataKey: Buffer.from(KEY).toString('hex') }))
  const payload = payloadOf(product, 7, 0, Date.now())
  const packet = product.encodeServiceData(payload, product.blockEncrypter(Buffer.from(KEY)))
  const input = `${Buffer.from(packet).toString('hex')}\n`

  // Extra certificates are read at every start, which would make bare Node slow and flatter the ratio.
  const env = { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined }
  const node = (args, input) => execFileSync(process.execPath, args, { input, env, encoding: 'utf8' })
  const ms = interleave(
    {
      bare: () => node([empty]),
      version: () => assert.equal(node([cli, '--version']).trim(), version),
      decode() {
        const line = node([cli, 'decode', 'advertisement', '--keys', keyFile, '--json'], input)
        assert.equal(JSON.parse(line).energyJ, payload.energyJ)
      },
    },
    { rounds: 21, warmUps: 2, now: wallMs },
  )
  const ratio = Math.max(ms.version, ms.decode) / ms.bare
  const show = (side) => `${ms[side].toFixed(0)} ms, ${(ms[side] / ms.bare).toFixed(2)}×`
  return {
    ratio,
    met: ratio <= TARGET,
    target: `within ${TARGET}× of bare node, for the slower of both`,
    details: [`node ${ms.bare.toFixed(0)} ms; --version ${show('version')}; decode ${show('decode')}`],
  }
}
