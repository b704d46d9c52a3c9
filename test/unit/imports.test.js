import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../support/cli.js'

const IMPORT = /from '(\.[^']+\.ts)'/g

/** Also imports of types, which ESLint's rule against circles passes over. */
function importsOf(file) {
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].map(([, path]) => join(dirname(file), path))
}

test("no circle of imports runs through the studio's services and features", () => {
  const circles = []
  const cleared = new Set()
  function walk(file, trail) {
    if (trail.includes(file)) return circles.push([...trail.slice(trail.indexOf(file)), file])
    if (cleared.has(file)) return
    for (const next of importsOf(file)) walk(next, [...trail, file])
    cleared.add(file)
  }
  const files = ['studio', 'features'].flatMap((name) => {
    const folder = join(ROOT, 'src-main', name)
    return readdirSync(folder, { recursive: true }).flatMap((path) =>
      path.endsWith('.ts') ? join(folder, path) : [],
    )
  })
  for (const file of files) walk(file, [])
  const ours = circles.filter((circle) => circle.some((file) => files.includes(file)))
  expect(cleared.size).toBeGreaterThan(files.length)
  expect(ours.map((circle) => circle.map((file) => relative(ROOT, file)).join(' > '))).toEqual([])
})
