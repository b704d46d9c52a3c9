<script setup lang="ts">
import { CloudAlert } from '@lucide/vue'
import { ref } from 'vue'

defineProps<{ warning: { message: string; remedy: string } }>()
const dismissed = ref(false)
</script>

<template>
  <div v-if="!dismissed" class="row warning misplaced" role="status">
    <CloudAlert class="toned" />
    <p class="grow">
      <strong>{{ warning.message }}</strong> {{ warning.remedy }}
    </p>
    <button class="button compact" @click="dismissed = true">Dismiss</button>
  </div>
</template>

<style scoped>
.misplaced {
  flex: none;
  padding: 8px 24px;
  background: var(--tone-soft);
  overflow-wrap: anywhere;
}
</style>
