import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'sqlite',
  casing: 'snake_case',
  schema: './src/database/sqlite/schema.ts',
  out: './drizzle/sqlite',
});
