#!/usr/bin/env node
/** The `bin`. It is built as CommonJS, because starting Node's module loader takes half as long as Node itself. */
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { VERSION } from '../../support/version.ts'

// Scripts run these two over and over, so they do not wait for the other commands to load.
const [first, second] = process.argv.slice(2)
if (first === '--version') console.log(VERSION)
else if (first === 'decode' && second === 'advertisement') createRequire(__filename)('./cli-decode.cjs')
else void import(pathToFileURL(join(__dirname, 'cli.js')).href)
