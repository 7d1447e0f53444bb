from portal.settings.environment import env

KSEF_ENVIRONMENT = env.str("KSEF_ENVIRONMENT", "test")
