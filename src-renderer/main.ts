import '@fontsource-variable/inter'
import { createPinia } from 'pinia'
import { createApp } from 'vue'
import AppShell from './shell/AppShell.vue'
import { router } from './shell/router.ts'
import './ui/theme.css'
import './ui/layout.css'
import './ui/controls.css'

createApp(AppShell).use(createPinia()).use(router).mount('#app')
