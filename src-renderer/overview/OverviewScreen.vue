<script setup lang="ts">
import { useApp } from '../shell/app-store.ts'
import WelcomePanel from '../welcome/WelcomePanel.vue'
import SiteOverview from './SiteOverview.vue'

const app = useApp()
</script>

<template>
  <div class="screen">
    <SiteOverview v-if="app.site" :site="app.site" />
    <WelcomePanel v-else />
  </div>
</template>
