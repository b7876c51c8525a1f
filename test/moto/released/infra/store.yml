Resources:
  Store:
    Type: AWS::S3::Bucket
    # Users keep their own data here too, so removing the stack leaves the bucket.
    DeletionPolicy: RetainExceptOnCreate
    # Not in the release, but moto refuses a template that has one policy without the other.
    UpdateReplacePolicy: Retain
    Properties:
      BucketName:
        Fn::Sub: mayfly-${sls:stage}-${AWS::AccountId}-${AWS::Region}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          # A run removes its own objects. This catches those of a driver that was killed.
          - Id: ExpireRuns
            Status: Enabled
            Prefix: runs/
            ExpirationInDays: 7
            AbortIncompleteMultipartUpload:
              DaysAfterInitiation: 1
Outputs:
  StoreBucket:
    Value:
      Ref: Store
