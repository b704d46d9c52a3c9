import type { REQUESTS, TOPICS } from '../../../shared/api/contract/behaviours.ts'
import { readRuleFile, writeRuleFile } from '../../features/behaviours/rule-file.ts'
import type { Feeds, Handlers } from '../part.ts'
import { recheckingPlan, whenReady } from './config.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'behaviours.read': ({ studio }, { deviceId }) => studio.behaviours.read(deviceId),
  'behaviours.preview': async ({ studio }, { source, macs }) =>
    void (await whenReady(studio)).behaviours.preview(source, macs),
  'behaviours.apply': async ({ studio }, { source, macs, ...options }) =>
    void (await whenReady(studio)).behaviours.apply(source, macs, options),
  'behaviours.record': async ({ studio }, { macs }) => void (await whenReady(studio)).behaviours.record(macs),
  'behaviours.control': ({ studio }, { control }) => studio.behaviours.jobs.queue.control(control),
  'behaviours.dismiss': ({ studio }) => studio.behaviours.jobs.dismiss(),
  'behaviours.readFile': (_, { path }) => readRuleFile(path),
  'behaviours.writeFile': (_, { path, rules, overwrite = false }) => writeRuleFile(path, rules, overwrite),
  'behaviours.numberRoom': ({ studio }, room) => studio.behaviours.numberRoom(room),
  'ruleSets.save': ({ studio }, { replace, ...set }) =>
    recheckingPlan(studio, studio.behaviours.sets.add(set, replace)),
  'ruleSets.delete': ({ studio }, { name, evenIfUsed }) =>
    recheckingPlan(studio, studio.behaviours.sets.remove(name, evenIfUsed)),
}

export const feeds: Feeds<typeof TOPICS> = {
  siteRules: ({ studio }) => ({
    intervalMs: 500,
    read: () => (studio.openSite ? studio.behaviours.overview() : null),
  }),
  rulesJob: ({ studio }) => ({ intervalMs: 100, read: () => studio.behaviours.jobs.view() }),
}
