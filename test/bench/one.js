// Runs one benchmark for run.js. Each exports `measure`, which gives `{ ratio, met, target, details }`.
import { writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

const [name, bundle, folder, resultFile] = process.argv.slice(2)
const { measure } = await import(`./${name}.js`)
const product = await import(pathToFileURL(bundle).href)
writeFileSync(resultFile, JSON.stringify(await measure(product, folder, bundle)))
