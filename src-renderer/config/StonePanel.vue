<script setup lang="ts">
import { LoaderCircle, RefreshCw, Save, SearchX, SlidersHorizontal, Unplug } from '@lucide/vue'
import { computed, ref, shallowRef, toRef } from 'vue'
import type { ProfileSummary } from '../../shared/api/config.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { useChosenStone } from '../devices/chosen-stone.ts'
import StonePicker from '../devices/StonePicker.vue'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import { matchesSearch } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import EditDialog from './EditDialog.vue'
import ProfileNotice from './ProfileNotice.vue'
import SaveProfileDialog from './SaveProfileDialog.vue'
import SettingRow from './SettingRow.vue'
import { useReadings } from './use-readings.ts'

defineProps<{ devices: NamedDevice[]; profiles: ProfileSummary[] }>()
const app = useApp()
const chosen = useChosenStone()
const { table, readings, drift, awaitingReboot, loading, error, read, noteChanges } = useReadings(
  toRef(chosen, 'id'),
)
const search = ref('')
const editing = shallowRef<Setting | null>(null)
const saving = ref(false)

const groups = computed(() => {
  const shown = table.value.filter(({ name, label, group, type }) =>
    matchesSearch(search.value, [name, label, group, type]),
  )
  return [...new Set(shown.map(({ group }) => group))].map((title) => ({
    title,
    settings: shown.filter(({ group }) => group === title),
  }))
})
</script>

<template>
  <div class="row">
    <StonePicker :devices="devices" />
    <button class="button" :disabled="!chosen.id || loading" @click="read">
      <component :is="loading ? LoaderCircle : RefreshCw" :class="{ spin: loading }" />{{
        loading ? 'Reading…' : 'Read again'
      }}
    </button>
    <button class="button" :disabled="!table.length" @click="saving = true"><Save />Save as profile</button>
    <span class="grow" />
    <input v-model="search" type="search" aria-label="Search settings" placeholder="Search settings" />
  </div>
  <UiError :error="error" />
  <ProfileNotice v-if="drift && chosen.id" :drift :table />
  <section class="card fill" tabindex="0" aria-label="Values">
    <NoRadio v-if="!devices.length && app.state?.radio.problem" :problem="app.state.radio.problem" />
    <UiEmpty v-else-if="!chosen.id" :icon="SlidersHorizontal" title="Choose a stone">
      Its settings show here as they are in use, as they are stored, and as the firmware has them by default.
    </UiEmpty>
    <UiEmpty v-else-if="!table.length && loading" title="Reading the stone…" />
    <UiEmpty v-else-if="!table.length" :icon="Unplug" title="The stone could not be read" />
    <UiEmpty v-else-if="!groups.length" :icon="SearchX" title="No setting matches"
      >Change the search.</UiEmpty
    >
    <table v-else aria-label="Settings">
      <thead>
        <tr>
          <th class="setting">Setting</th>
          <th>Current</th>
          <th>Stored</th>
          <th>Default</th>
          <th class="range">Range and unit</th>
          <th class="access">Read / write</th>
          <th class="edit"><span class="visually-hidden">Actions</span></th>
        </tr>
      </thead>
      <tbody v-for="{ title, settings } in groups" :key="title">
        <tr>
          <th colspan="7" scope="rowgroup" class="group small">{{ title }}</th>
        </tr>
        <SettingRow
          v-for="setting in settings"
          :key="setting.name"
          :setting="setting"
          :reading="readings.get(setting.name)!"
          :awaits-reboot="awaitingReboot.has(setting.name)"
          :expected="drift?.differences.find(({ name }) => name === setting.name)?.expected"
          @edit="editing = setting"
        />
      </tbody>
    </table>
  </section>
  <EditDialog
    v-if="editing && chosen.id"
    :device-id="chosen.id"
    :setting="editing"
    :reading="readings.get(editing.name)!"
    @changed="noteChanges"
    @close="editing = null"
  />
  <SaveProfileDialog
    v-if="saving && chosen.id"
    :device-id="chosen.id"
    :profiles="profiles"
    @close="saving = false"
  />
</template>

<style scoped>
table {
  min-width: 900px;
  table-layout: fixed;
}
.setting {
  width: 31%;
}
.range {
  width: 16%;
}
.access {
  width: 128px;
}
.edit {
  width: 72px;
}
.group {
  background: var(--raised);
}
</style>
