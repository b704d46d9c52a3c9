<script setup lang="ts">
import { LoaderCircle, RefreshCw, Save, SearchX, Unplug } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import type { Setting } from '../../shared/api/settings.ts'
import { useTopic } from '../api/use-topic.ts'
import { matchesSearch } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import EditDialog from './EditDialog.vue'
import ProfileNotice from './ProfileNotice.vue'
import SaveProfileDialog from './SaveProfileDialog.vue'
import SettingRow from './SettingRow.vue'
import { useReadings } from './use-readings.ts'

const props = defineProps<{ deviceId: string }>()
const profiles = useTopic('profiles', {})
const { table, readings, drift, awaitingReboot, loading, error, read, noteChanges } = useReadings(
  props.deviceId,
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
    <button class="button" :disabled="loading" @click="read">
      <component :is="loading ? LoaderCircle : RefreshCw" :class="{ spin: loading }" />{{
        loading ? 'Reading…' : 'Read again'
      }}
    </button>
    <button class="button" :disabled="!table.length" @click="saving = true"><Save />Save as profile</button>
    <span class="grow" />
    <input v-model="search" type="search" aria-label="Search settings" placeholder="Search settings" />
  </div>
  <UiError :error="error" />
  <ProfileNotice v-if="drift" :drift :table />
  <section class="card fill" tabindex="0" aria-label="Values">
    <UiEmpty v-if="!table.length && loading" title="Reading the stone…" />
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
    v-if="editing"
    :device-id
    :setting="editing"
    :reading="readings.get(editing.name)!"
    @changed="noteChanges"
    @close="editing = null"
  />
  <SaveProfileDialog v-if="saving" :device-id :profiles="profiles ?? []" @close="saving = false" />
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
