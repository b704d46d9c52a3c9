<script setup lang="ts">
import { computed } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import UiHeader from '../ui/UiHeader.vue'
import UiSegments from '../ui/UiSegments.vue'
import AuditPanel from './AuditPanel.vue'
import ChangesPanel from './ChangesPanel.vue'
import ComparePanel from './ComparePanel.vue'
import ConfigJobView from './ConfigJobView.vue'
import ProfilesPanel from './ProfilesPanel.vue'
import { TABS, useSettings } from './settings-store.ts'
import StonePanel from './StonePanel.vue'

const settings = useSettings()
const devices = useTopic('devices', {})
const profiles = useTopic('profiles', {})
const job = useTopic('configJob', {})

/** A job shows in the tab that started it. */
const jobTab = computed(() => (job.value?.kind === 'undo' ? 'changes' : 'profiles'))
</script>

<template>
  <div class="screen">
    <UiHeader title="Settings" subtitle="Read, change and compare what stones are set to">
      <UiSegments v-model="settings.tab" label="View" :options="TABS" />
    </UiHeader>
    <ConfigJobView v-if="job && settings.tab === jobTab" :job="job" :profiles="profiles ?? []" />
    <StonePanel v-else-if="settings.tab === 'stone'" :devices="devices ?? []" :profiles="profiles ?? []" />
    <ComparePanel
      v-else-if="settings.tab === 'compare'"
      :devices="devices ?? []"
      :profiles="profiles ?? []"
    />
    <ProfilesPanel v-else-if="settings.tab === 'profiles'" :profiles="profiles" />
    <ChangesPanel v-else-if="settings.tab === 'changes'" :devices="devices ?? []" />
    <AuditPanel v-else :devices="devices ?? []" />
  </div>
</template>
