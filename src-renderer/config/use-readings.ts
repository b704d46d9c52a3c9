import { computed, onScopeDispose, reactive, ref, shallowRef } from 'vue'
import { driftOf } from '../../shared/api/config.ts'
import type { Copy, Profile, SettingChange, SettingReading } from '../../shared/api/config.ts'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { request } from '../api/client.ts'

/** A whole table takes a command for each value, so those in use are shown first. */
const PASSES: Copy[][] = [['current'], ['stored', 'default']]

/** Starts reading the stone's table at once. */
export function useReadings(deviceId: string) {
  const table = shallowRef<readonly Setting[]>([])
  const readings = reactive(new Map<string, SettingReading>())
  const awaitingReboot = reactive(new Set<string>())
  const profile = shallowRef<Profile | null>(null)
  const loading = ref(false)
  const error = ref<ErrorInfo | null>(null)
  let latest = 0

  async function read(): Promise<void> {
    const turn = ++latest
    table.value = []
    profile.value = null
    readings.clear()
    error.value = null
    loading.value = true
    try {
      for (const copies of PASSES) {
        const answer = await request('config.read', { deviceId, copies })
        if (turn !== latest) return
        table.value = answer.table
        profile.value = answer.profile
        for (const reading of answer.readings)
          readings.set(reading.name, { ...reading, ...readings.get(reading.name) })
      }
    } catch (thrown) {
      if (turn === latest) error.value = toStudioError(thrown).toJSON()
    }
    if (turn === latest) loading.value = false
  }

  /** The studio has read these values back. */
  function noteChanges(changes: SettingChange[]): void {
    for (const { name, after, effect } of changes) {
      readings.set(name, { ...readings.get(name), name, absent: null, ...after })
      if (effect === 'reboot') awaitingReboot.add(name)
    }
  }

  /** Only once everything is read: a value that is still to come would look like a difference. */
  const drift = computed(() =>
    profile.value && !loading.value && !error.value ? driftOf(profile.value, [...readings.values()]) : null,
  )

  void read()
  onScopeDispose(() => latest++)
  return { table, readings, drift, awaitingReboot, loading, error, read, noteChanges }
}
