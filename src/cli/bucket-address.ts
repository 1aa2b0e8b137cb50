import { checkS3Options, type S3Options } from '../mirrors/index.ts';
import { mistake } from './mistake.ts';

/** The keys come from the variables that other S3 tools read, so that they stay out of the shell's history. */
export function bucketAt(address: string): S3Options {
  const {
    AWS_ACCESS_KEY_ID,
    AWS_SECRET_ACCESS_KEY,
    AWS_SESSION_TOKEN,
    AWS_ENDPOINT_URL,
    AWS_REGION = 'us-east-1',
  } = process.env;
  if (!address.startsWith('s3://') || !AWS_ACCESS_KEY_ID || !AWS_SECRET_ACCESS_KEY) {
    mistake('A bucket is s3://BUCKET or s3://BUCKET/FOLDER, with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY set.');
  }

  return checkS3Options({
    endpoint: AWS_ENDPOINT_URL ?? `https://s3.${AWS_REGION}.amazonaws.com`,
    bucket: address.slice('s3://'.length),
    region: AWS_REGION,
    accessKeyId: AWS_ACCESS_KEY_ID,
    secretAccessKey: AWS_SECRET_ACCESS_KEY,
    sessionToken: AWS_SESSION_TOKEN,
  });
}
