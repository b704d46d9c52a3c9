#!/usr/bin/env node
/** The `bin`. It is built as CommonJS, because starting Node's module loader takes half as long as Node itself. */
import { join } from 'node:path'
import { VERSION } from '../../support/version.ts'
import { requireCompiled } from './code-cache.ts'

// Scripts run these two over and over, so they do not wait for the other commands to load.
const [first, second] = process.argv.slice(2)
const entry = first === 'decode' && second === 'advertisement' ? 'cli-decode.cjs' : 'cli-main.cjs'
if (first === '--version') console.log(VERSION)
else requireCompiled(join(__dirname, entry), require)
