import { computed, onScopeDispose, reactive, ref, shallowRef, watch } from 'vue'
import type { Ref } from 'vue'
import { driftOf } from '../../shared/api/config.ts'
import type { Copy, Profile, SettingChange, SettingReading } from '../../shared/api/config.ts'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { request } from '../api/client.ts'

/** A whole table takes a command for each value, so those in use are shown first. */
const PASSES: Copy[][] = [['current'], ['stored', 'default']]

/** The table of the chosen stone, read again whenever another is chosen. */
export function useReadings(deviceId: Ref<string | null>) {
  const table = shallowRef<readonly Setting[]>([])
  const readings = reactive(new Map<string, SettingReading>())
  const awaitingReboot = reactive(new Set<string>())
  const profile = shallowRef<Profile | null>(null)
  const loading = ref(false)
  const error = ref<ErrorInfo | null>(null)
  let latest = 0

  async function read(): Promise<void> {
    const [turn, id] = [++latest, deviceId.value]
    table.value = []
    profile.value = null
    readings.clear()
    error.value = null
    loading.value = id !== null
    if (id === null) return
    try {
      for (const copies of PASSES) {
        const answer = await request('config.read', { deviceId: id, copies })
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

  watch(deviceId, () => awaitingReboot.clear())
  watch(deviceId, read, { immediate: true })
  onScopeDispose(() => latest++)
  return { table, readings, drift, awaitingReboot, loading, error, read, noteChanges }
}
