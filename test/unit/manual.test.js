import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildManual } from '../../scripts/manual.js'
import { scratchFolder } from '../support/scratch.js'

test('every link in the manual leads to a page and a heading that it has', async () => {
  const folder = scratchFolder()
  await buildManual(folder)
  const pages = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]))
  const links = [...pages].flatMap(([from, html]) =>
    [...html.matchAll(/(?:href|src)="([^"#]*)#?([^"]*)"/g)].map(([, to, anchor]) => ({
      from,
      to: to || from,
      anchor,
    })),
  )
  expect(links.some(({ anchor }) => anchor)).toBe(true)
  expect(links.filter(({ to, anchor }) => !pages.get(to)?.includes(anchor && `id="${anchor}"`))).toEqual([])
})
