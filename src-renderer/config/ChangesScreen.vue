<script setup lang="ts">
import { useTopic } from '../api/use-topic.ts'
import UiHeader from '../ui/UiHeader.vue'
import ChangesPanel from './ChangesPanel.vue'
import ConfigJobView from './ConfigJobView.vue'

const job = useTopic('configJob', {})
</script>

<template>
  <div class="screen">
    <UiHeader
      title="Changes"
      subtitle="The latest changes to the stones' settings and rules, and the way back"
    />
    <ConfigJobView v-if="job?.kind === 'undo'" :job :profiles="[]" />
    <ChangesPanel v-else />
  </div>
</template>
