# What the functions may do, besides writing their logs, which the framework adds. They never list or delete.
statements:
  # Outputs may go anywhere in the bucket, and sending a part of the driver's upload counts as PutObject.
  - Sid: ReadAndWriteStore
    Effect: Allow
    Action: [s3:GetObject, s3:PutObject]
    Resource:
      - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}/*
  # The second pattern is for a --store with a prefix.
  - Sid: AbortRunUploads
    Effect: Allow
    Action: [s3:AbortMultipartUpload]
    Resource:
      - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}/runs/*
      - Fn::Sub: arn:${AWS::Partition}:s3:::${self:custom.bucket}/*/runs/*
