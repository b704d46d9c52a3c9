<script setup lang="ts">
import { CircleAlert } from '@lucide/vue'
import UiEmpty from '../../ui/UiEmpty.vue'
import UiError from '../../ui/UiError.vue'
import type { Task } from '../../ui/use-task.ts'

/** A list that a stone gives. `count` is undefined until it has, and `task` is what reads or changes it. */
defineProps<{ title: string; task: Task; count: number | undefined; waiting: string }>()
</script>

<template>
  <section class="card fill" tabindex="0" :aria-label="title">
    <header class="row">
      <h2 class="grow">{{ title }}</h2>
      <slot name="actions" />
    </header>
    <div v-if="count !== undefined && task.error" class="problem"><UiError :error="task.error" /></div>
    <slot v-if="count" />
    <UiEmpty v-else-if="task.pending" :title="waiting" />
    <UiEmpty v-else-if="count === undefined && task.error" :icon="CircleAlert" :title="task.error.message">
      {{ task.error.remedy }}
    </UiEmpty>
    <slot v-else name="empty" />
  </section>
</template>

<style scoped>
header {
  flex: none;
  height: 48px;
  padding: 0 16px;
  border-bottom: 1px solid var(--line);
}
.problem {
  padding: 12px 16px;
}
</style>
