import {
  Activity,
  ChartLine,
  HeartPulse,
  House,
  ListChecks,
  Plug,
  Settings,
  SlidersHorizontal,
  Tags,
  Waypoints,
} from '@lucide/vue'
import type { Component } from 'vue'

export interface Screen {
  path: string
  label: string
  /** Imported on first use, which keeps it out of the first load. */
  component: () => Promise<Component>
  /** Other words that find it. */
  keywords?: string
}

/** An entry of the sidebar. Several screens show as its tabs. */
export interface Section {
  label: string
  icon: Component
  screens: Screen[]
  /** The screens are done in their order. */
  isSteps?: boolean
}

function screen(path: string, label: string, component: Screen['component'], keywords?: string): Screen {
  return { path, label, component, keywords }
}

const alone = (icon: Component, only: Screen): Section => ({ label: only.label, icon, screens: [only] })

/**
 * The sidebar, from the top. The routes, the search and the desktop's menu are made of this too.
 * When a path changes, keep the old one in the redirects of router.ts.
 */
export const SECTIONS: Section[] = [
  alone(
    House,
    screen('/overview', 'Overview', () => import('../overview/OverviewScreen.vue'), 'home rooms'),
  ),
  alone(
    Plug,
    screen('/stones', 'Stones', () => import('../stones/StonesScreen.vue'), 'devices switch compare'),
  ),
  {
    label: 'Installation',
    icon: ListChecks,
    isSteps: true,
    screens: [
      screen('/installation/plan', 'Plan', () => import('../provision/ProvisionScreen.vue'), 'provision'),
      screen(
        '/installation/firmware',
        'Firmware',
        () => import('../firmware/FirmwareScreen.vue'),
        'update dfu',
      ),
      screen('/installation/test', 'Test', () => import('../handover/TestScreen.vue'), 'acceptance'),
      screen('/installation/report', 'Report', () => import('../handover/ReportScreen.vue'), 'handover pdf'),
    ],
  },
  alone(
    HeartPulse,
    screen('/health', 'Health', () => import('../health/HealthScreen.vue'), 'findings'),
  ),
  alone(
    ChartLine,
    screen('/charts', 'Charts', () => import('../charts/ChartsScreen.vue'), 'history power energy'),
  ),
  {
    label: 'Configuration',
    icon: SlidersHorizontal,
    screens: [
      screen('/profiles', 'Profiles', () => import('../config/ProfilesScreen.vue')),
      screen('/rules', 'Rules', () => import('../behaviours/RulesScreen.vue'), 'behaviours schedule timer'),
      screen('/clocks', 'Clock and sun', () => import('../clocks/ClocksScreen.vue'), 'time zone sunrise'),
      screen('/changes', 'Changes', () => import('../config/ChangesScreen.vue'), 'undo'),
      screen(
        '/bridge',
        'Bridge',
        () => import('../bridge/BridgeScreen.vue'),
        'mqtt home assistant broker metrics',
      ),
      screen('/audit', 'Audit log', () => import('../config/AuditScreen.vue')),
    ],
  },
  {
    label: 'Mesh',
    icon: Waypoints,
    screens: [
      screen('/mesh-map', 'Map', () => import('../mesh-map/MeshMapScreen.vue'), 'neighbours'),
      screen('/dongle', 'Dongle and commands', () => import('../dongle/DongleScreen.vue'), 'serial port'),
    ],
  },
  {
    label: 'Assets',
    icon: Tags,
    screens: [
      screen('/assets', 'Tracking', () => import('../assets/AssetsScreen.vue'), 'tags'),
      screen('/filters', 'Filters', () => import('../assets/FiltersScreen.vue')),
    ],
  },
  {
    label: 'Traffic',
    icon: Activity,
    screens: [
      screen('/stream', 'Advertisements', () => import('../stream/StreamScreen.vue'), 'packets gatt'),
      screen('/uart', 'UART console', () => import('../dongle/ConsoleScreen.vue')),
      screen('/captures', 'Captures', () => import('../stream/CapturesScreen.vue'), 'import export pcap'),
    ],
  },
  {
    label: 'Settings',
    icon: Settings,
    screens: [
      screen('/sites', 'Sites and keys', () => import('../sites/SitesScreen.vue')),
      screen('/backups', 'Backups', () => import('../backups/BackupsScreen.vue'), 'share merge ids'),
      screen('/doctor', 'Doctor', () => import('../support/DoctorScreen.vue'), 'support bundle adapter'),
    ],
  },
]

/** Every screen, under a name that is clear outside its section. */
export const SCREENS = SECTIONS.flatMap(({ label, icon, screens }) =>
  screens.map((one) => ({ ...one, icon, label: screens.length > 1 ? `${label}: ${one.label}` : label })),
)

/** A stone's page lies below `/stones`. */
export function sectionOf(path: string): Section | undefined {
  return SECTIONS.find(({ screens }) => screens.some((one) => `${path}/`.startsWith(`${one.path}/`)))
}
