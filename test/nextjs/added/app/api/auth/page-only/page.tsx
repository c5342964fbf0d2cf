// The dashboard, at a path that proxy.ts leaves alone.
export { default } from '../../../dashboard/page';
