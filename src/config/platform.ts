// Hosting platforms that discard a server's disk, and with it a SQLite database.
import { isOnVolume } from './volume.js';

export interface Platform {
  name: string;
  /** Variables that the platform sets. Any one of them identifies it. */
  signs: string[];
  /** Whether it offers volumes that suit SQLite. Network file systems do not. */
  volumes?: true;
}

const PLATFORMS: Platform[] = [
  { name: 'Cloud Run or Knative', signs: ['K_SERVICE', 'CLOUD_RUN_JOB', 'CLOUD_RUN_WORKER_POOL'] },
  { name: 'App Engine', signs: ['GAE_SERVICE', 'GAE_ENV'] },
  { name: 'Heroku', signs: ['DYNO'] },
  { name: 'Vercel', signs: ['VERCEL'] },
  { name: 'Netlify', signs: ['NETLIFY'] },
  {
    name: 'AWS Lambda',
    signs: ['AWS_LAMBDA_FUNCTION_NAME', 'AWS_LAMBDA_RUNTIME_API', 'LAMBDA_TASK_ROOT'],
  },
  { name: 'Azure Functions', signs: ['FUNCTIONS_WORKER_RUNTIME'] },
  { name: 'Azure Container Apps', signs: ['CONTAINER_APP_NAME'] },
  { name: 'Fly.io', signs: ['FLY_APP_NAME'], volumes: true },
  { name: 'Render', signs: ['RENDER', 'RENDER_SERVICE_ID'], volumes: true },
  { name: 'Railway', signs: ['RAILWAY_SERVICE_ID', 'RAILWAY_ENVIRONMENT'], volumes: true },
  { name: 'Koyeb', signs: ['KOYEB_APP_NAME'], volumes: true },
  {
    name: 'Amazon ECS',
    signs: ['ECS_CONTAINER_METADATA_URI_V4', 'ECS_CONTAINER_METADATA_URI'],
    volumes: true,
  },
  { name: 'Kubernetes', signs: ['KUBERNETES_SERVICE_HOST'], volumes: true },
];

/** A host app may give us an `env` of its own, which leaves out the platform's variables. */
export function findPlatform(env: Record<string, string | undefined>): Platform | undefined {
  return PLATFORMS.find(({ signs }) => signs.some((sign) => env[sign] || process.env[sign]));
}

export function ephemeralDiskWarning(
  { name, volumes }: Platform,
  path: string,
  label: string,
): string | false {
  if (volumes && isOnVolume(path)) return false;
  const remedy = volumes ? 'a path on a volume, or to PostgreSQL' : 'PostgreSQL';
  return `${label} names a SQLite file on a disk that ${name} does not keep. A restart or a deploy will lose every session, block and revocation. Set it to ${remedy}.`;
}
