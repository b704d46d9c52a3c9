<script setup lang="ts">
import { useTopic } from '../api/use-topic.ts'
import UiHeader from '../ui/UiHeader.vue'
import ConfigJobView from './ConfigJobView.vue'
import ProfilesPanel from './ProfilesPanel.vue'

const profiles = useTopic('profiles', {})
const job = useTopic('configJob', {})
</script>

<template>
  <div class="screen">
    <!-- An undo shows here too while it runs, since this is where the sidebar leads. -->
    <template v-if="job && (job.kind !== 'undo' || job.queue.state !== 'idle')">
      <UiHeader title="Profiles" subtitle="What changes on each stone" />
      <ConfigJobView :job :profiles="profiles ?? []" />
    </template>
    <ProfilesPanel v-else :profiles />
  </div>
</template>
