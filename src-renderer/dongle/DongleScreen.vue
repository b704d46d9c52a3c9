<script setup lang="ts">
import { useTopic } from '../api/use-topic.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import AttachedStone from './AttachedStone.vue'
import DongleBadges from './DongleBadges.vue'
import MeshCommands from './MeshCommands.vue'
import PortChooser from './PortChooser.vue'

const status = useTopic('dongle', {})
</script>

<template>
  <div class="screen">
    <UiHeader title="Dongle and mesh" subtitle="Reach every stone of a site through one of them">
      <DongleBadges v-if="status" :status />
    </UiHeader>
    <UiEmpty v-if="!status" title="Loading…" />
    <template v-else>
      <AttachedStone v-if="status.stone && status.state !== 'closed'" :status :stone="status.stone" />
      <PortChooser v-else :status />
      <MeshCommands :status />
    </template>
  </div>
</template>
