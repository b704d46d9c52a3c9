<script setup lang="ts">
import { computed } from 'vue'
import { useApp } from '../shell/app-store.ts'
import UiHeader from '../ui/UiHeader.vue'
import PacketView from './PacketView.vue'

const app = useApp()
const subtitle = computed(() =>
  app.site
    ? `Every packet of the stones in range, read with the keys of ${app.site.name}`
    : 'Every packet of the stones in range. Without a site only new ones can be read.',
)
</script>

<template>
  <div class="screen">
    <PacketView><UiHeader title="Advertisements" :subtitle class="grow" /></PacketView>
  </div>
</template>
