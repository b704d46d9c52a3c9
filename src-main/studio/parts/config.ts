import type { REQUESTS, TOPICS } from '../../../shared/api/contract/config.ts'
import { readProfileFile, writeProfileFile } from '../../features/config/profile-file.ts'
import type { Feeds, Handlers } from '../part.ts'
import type { Studio } from '../studio.ts'

const CHANGES_SHOWN = 100

/** The loaded plan may name the profile or the set of rules that came or went. */
export function recheckingPlan<T>(studio: Studio, result: T): T {
  if (studio.openSite) studio.provisioning.refresh()
  return result
}

/** Only a started radio knows whether its stones are simulated, and so which records apply. */
export async function whenReady(studio: Studio): Promise<Studio> {
  await studio.tools.radio.ready().catch((error: unknown) => {
    if (studio.dongle.status.state !== 'ready') throw error
  })
  return studio
}

export const handlers: Handlers<typeof REQUESTS> = {
  'config.read': ({ studio }, { deviceId, copies, names }) => studio.config.read(deviceId, copies, names),
  'config.set': ({ studio }, { deviceId, values, ...options }) =>
    studio.config.set(deviceId, values, options),
  'config.compare': ({ studio: { config } }, { deviceIds, profile }) =>
    config.compare(deviceIds, profile === undefined ? undefined : config.profiles.get(profile)),
  'config.preview': async ({ studio }, { profile, macs }) =>
    void (await whenReady(studio)).config.jobs.preview(studio.config.profiles.get(profile), macs),
  'config.apply': async ({ studio }, { profile, macs, ...options }) =>
    void (await whenReady(studio)).config.jobs.apply(studio.config.profiles.get(profile), macs, options),
  'config.undo': async ({ studio }, { changeId, ...options }) =>
    void (await whenReady(studio)).config.jobs.undo(changeId, options),
  'config.control': ({ studio }, { control }) => studio.config.jobs.queue.control(control),
  'config.dismiss': ({ studio }) => studio.config.jobs.dismiss(),
  'profiles.save': async ({ studio }, { deviceId, name, ...options }) =>
    recheckingPlan(studio, await studio.config.saveProfile(deviceId, name, options)),
  'profiles.import': ({ studio }, { path, replace }) =>
    recheckingPlan(studio, studio.config.profiles.add(readProfileFile(path), replace)),
  'profiles.export': ({ studio }, { profile, path, overwrite = false }) =>
    writeProfileFile(path, studio.config.profiles.get(profile), overwrite),
  'profiles.delete': ({ studio }, { profile, evenIfUsed }) =>
    recheckingPlan(studio, studio.config.profiles.remove(profile, evenIfUsed)),
  'audit.list': ({ studio }, query) => studio.config.audit.list(query),
}

export const feeds: Feeds<typeof TOPICS> = {
  profiles: ({ studio }) => ({ intervalMs: 500, read: () => studio.config.listProfiles() }),
  configJob: ({ studio }) => ({ intervalMs: 100, read: () => studio.config.jobs.view() }),
  configChanges: ({ studio }) => ({
    intervalMs: 1000,
    read: () => (studio.openSite ? studio.config.changes(CHANGES_SHOWN) : []),
  }),
}
